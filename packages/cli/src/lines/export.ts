import { isUtf8 } from 'node:buffer';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { families, splitPrefix, textOf } from '@perdure/journal';
import { FORMAT_VERSION, keyNumber, messageOf, printable, quote, type Source } from '@perdure/store';
import { configOf, reading } from '../stores/open.ts';
import { compareAddresses, familiesOf, type Row, walk } from '../stores/walk.ts';
import { Failure } from '../terminal/failure.ts';
import { counted, type Terminal } from '../terminal/terminal.ts';
import { parseLine } from './parse.ts';

type Sink = (text: string) => Promise<void>;

/** Their values have a line of clear text before the payload. */
const WITH_HEADER: readonly string[] = [
  families.snapshots,
  families.timers,
  families.outbox,
  families.unnumbered,
  families.keys,
];
const CHUNK_CHARACTERS = 256 * 1024;

/** `perdure export` */
export function exportStore(
  terminal: Terminal,
  store: string,
  { output }: { output?: string },
): Promise<void> {
  return reading(configOf(store), async (source) => {
    const writeTo = (sink: Sink): Promise<number> => writeLines(terminal, source, sink);
    if (output === undefined) return void (await writeTo((text) => terminal.write(text)));
    const entries = await intoNewFile(output, writeTo);
    await terminal.result({ entries }, `Exported ${counted(entries, 'entry')} to ${quote(output)}`);
  });
}

async function intoNewFile<T>(path: string, work: (sink: Sink) => Promise<T>): Promise<T> {
  const fail = (error: NodeJS.ErrnoException): never => {
    const why = error.code === 'EEXIST' ? 'it exists. Give a new file' : messageOf(error);
    throw new Failure(`Cannot write ${quote(path)}: ${why}`);
  };
  const file: FileHandle = await open(path, 'wx', 0o600).catch(fail);
  try {
    const result = await work((text) => file.appendFile(text).catch(fail));
    await file.sync().catch(fail);
    return result;
  } catch (error) {
    await rm(path, { force: true });
    throw error;
  } finally {
    await file.close();
  }
}

async function writeLines(terminal: Terminal, source: Source, sink: Sink): Promise<number> {
  let entries = 0;
  let text = `${JSON.stringify({ perdure: 'export', format: FORMAT_VERSION })}\n`;
  for (const family of await familiesOf(source)) {
    text += `${JSON.stringify({ family })}\n`;
    for await (const rows of walk(source, [family])) {
      for (const row of rows) {
        text += `${printable(lineOf(row))}\n`;
        if (text.length < CHUNK_CHARACTERS) continue;
        await sink(text);
        text = '';
      }
      entries += rows.length;
      terminal.progress('Exporting', entries);
    }
  }
  // Last, so that an export which is cut short cannot pass for a whole one.
  await sink(`${text}${JSON.stringify({ perdure: 'end', entries })}\n`);
  return entries;
}

/** The most readable line that gives back the very same bytes. */
function lineOf(row: Row): string {
  const { family, prefix, key, expiresAt } = row;
  const [header, body] = partsOf(row);
  const line = (form: object): string => JSON.stringify({ family, prefix, key, header, ...form, expiresAt });
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary data from text
  const text = isUtf8(body) && !/[\0-\x08\x0e-\x1f]/.test(textOf(body)) ? textOf(body) : undefined;
  if (text === undefined) return line({ base64: (body as Buffer).toString('base64') });
  return (
    (family === families.events ? ifLossless(row, () => eventLine(row, text)) : undefined) ??
    (/^[[{]/.test(text) ? ifLossless(row, () => line({ json: JSON.parse(text) })) : undefined) ??
    line({ text })
  );
}

function partsOf({ family, value }: Row): [header: string | undefined, body: Uint8Array] {
  const end = WITH_HEADER.includes(family) ? value.indexOf(0x0a) : -1;
  if (end < 0 || !isUtf8(value.subarray(0, end))) return [undefined, value];
  return [textOf(value.subarray(0, end)), value.subarray(end + 1)];
}

function eventLine({ prefix, key }: Row, text: string): string {
  const [type, version, at, data, given, trace] = JSON.parse(text);
  // An event with a trace has a place for metadata, even if it has none.
  const metadata = trace !== undefined && given?.$undefined === true ? undefined : given;
  const seq = keyNumber(key);
  return JSON.stringify({ ...splitPrefix(prefix), seq, type, version, at, data, metadata, trace });
}

/** Asks the import's own parser, so that the two cannot disagree. */
function ifLossless(row: Row, write: () => string): string | undefined {
  try {
    const line = write();
    const parsed = parseLine(line);
    if (parsed.kind !== 'entry') return undefined;
    const { put } = parsed;
    const isSame =
      compareAddresses(put, row) === 0 &&
      put.expiresAt === row.expiresAt &&
      put.value.toString() === textOf(row.value);
    return isSame ? line : undefined;
  } catch {
    return undefined;
  }
}
