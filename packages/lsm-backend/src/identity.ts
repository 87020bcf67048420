import { existsSync } from 'node:fs';
import { readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type DriverContext, PerdureError, quote, sizeOfFiles, syncPath } from '@perdure/store';
import { hasMark } from './high-water.ts';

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
  context.checkFormat(await formatOf(directory), where);
  return hasDatabase && !(await neverUsed(directory)) ? 'store' : 'empty';
}

export async function formatOf(directory: string): Promise<number> {
  const text = await readFile(join(directory, FILE), 'utf8');
  return Number(/"formatVersion":\s*(\d+)/.exec(text)?.[1]);
}

/** The mark is made after the database and before its first commit. With none, and no data, creation was cut short. */
async function neverUsed(directory: string): Promise<boolean> {
  return !hasMark(directory) && !(await holdsData(directory));
}

export async function holdsData(directory: string): Promise<boolean> {
  return (await sizeOfFiles(directory, /^\d+\.(log|sst|blob)$/)) > 0;
}

/** Removes what a crash during creation left, since the binding cannot open a database that has no options file yet. */
export async function discardUnused(directory: string): Promise<void> {
  // Without the identity file, whatever lies here is someone else's.
  if (!existsSync(join(directory, FILE))) return;
  const files = await readdir(directory);
  // In this order, every step leaves a directory that counts as empty again.
  for (const pattern of [/^\d+\.log$/, /^CURRENT$/, /^(MANIFEST|OPTIONS)-\d+$/]) {
    for (const file of files) if (pattern.test(file)) await rm(join(directory, file));
  }
}

/** By a rename, so a kill leaves the old version or the new. */
export async function writeIdentity(directory: string, formatVersion: number): Promise<void> {
  const draft = join(directory, `${FILE}.new`);
  await writeFile(draft, `${JSON.stringify({ backend: 'lsm', formatVersion })}\n`);
  await syncPath(draft);
  await rename(draft, join(directory, FILE));
  await syncPath(directory);
}
