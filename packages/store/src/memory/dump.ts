import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Address, DriverContext, RowWrite } from '../driver.ts';
import { PerdureError, quote } from '../errors.ts';

// The backup of a memory store is JSON Lines: a header, each family's name and then its rows, and last a
// SHA-256 of all the lines before it.
const FILE = 'memory.jsonl';

type Families = ReadonlyMap<string, { entries(): Iterable<[Omit<Address, 'family'>, Uint8Array]> }>;
type Line = { formatVersion: number } | { family: string } | { sha256: string } | [string, string, string];

export async function writeDump(
  directory: string,
  context: DriverContext,
  families: Families,
): Promise<void> {
  const hash = createHash('sha256');
  const line = (content: Line): string => {
    const text = JSON.stringify(content);
    hash.update(text);
    return `${text}\n`;
  };
  function* lines(): Generator<string> {
    yield line({ formatVersion: context.formatVersion });
    for (const [family, rows] of families) {
      yield line({ family });
      for (const [{ prefix, key }, value] of rows.entries()) {
        yield line([prefix, key, Buffer.from(value).toString('base64')]);
      }
    }
    yield line({ sha256: hash.copy().digest('hex') });
  }
  await pipeline(lines(), createWriteStream(join(directory, FILE)));
}

export async function readDump(
  directory: string,
  context: DriverContext,
  openFamily: (name: string) => void,
  apply: (row: RowWrite) => void,
): Promise<void> {
  const where = `The backup at ${quote(directory)}`;
  const hash = createHash('sha256');
  const file = await open(join(directory, FILE));
  let family = '';
  let cause: unknown;
  try {
    for await (const text of splitLines(file.createReadStream({ encoding: 'utf8' }))) {
      const line = JSON.parse(text) as Line;
      if (Array.isArray(line))
        apply({ family, prefix: line[0], key: line[1], value: Buffer.from(line[2], 'base64') });
      else if ('formatVersion' in line) context.checkFormat(line.formatVersion, where);
      else if ('family' in line) {
        family = line.family;
        openFamily(family);
      } else if (line.sha256 === hash.copy().digest('hex')) return;
      hash.update(text);
    }
  } catch (error) {
    if (error instanceof PerdureError) throw error;
    cause = error;
  } finally {
    await file.close();
  }
  throw new PerdureError('CORRUPT', `${where} is damaged or incomplete: use another backup`, { cause });
}

/** Not `readline`, which also splits at U+2028 and U+2029, which JSON leaves as they are. */
async function* splitLines(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of chunks) {
    const lines = chunk.split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield* lines;
  }
  if (rest !== '') yield rest;
}
