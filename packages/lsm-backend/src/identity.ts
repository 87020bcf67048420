import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type DriverContext, PerdureError, quote, syncPath } from '@perdure/store';

// Opening RocksDB rewrites files, so the format version is kept outside it, where it can be refused first.
const FILE = 'perdure.json';

/** Checks that the directory holds a store of a format that we read, or none, and says which. */
export async function inspect(directory: string, context: DriverContext): Promise<'empty' | 'store'> {
  const where = `The store at ${quote(directory)}`;
  const hasDatabase = existsSync(join(directory, 'CURRENT'));
  if (!existsSync(join(directory, FILE))) {
    if (!hasDatabase) return 'empty';
    throw new PerdureError(
      'CREATE_STORE',
      `${quote(directory)} holds a RocksDB database with no ${FILE}, so not a Perdure store: choose another path`,
    );
  }
  const text = await readFile(join(directory, FILE), 'utf8');
  context.checkFormat(Number(/"formatVersion":\s*(\d+)/.exec(text)?.[1]), where);
  return hasDatabase ? 'store' : 'empty';
}

export async function writeIdentity(directory: string, { formatVersion }: DriverContext): Promise<void> {
  const draft = join(directory, `${FILE}.new`);
  await writeFile(draft, `${JSON.stringify({ backend: 'lsm', formatVersion })}\n`);
  await syncPath(draft);
  await rename(draft, join(directory, FILE));
  await syncPath(directory);
}
