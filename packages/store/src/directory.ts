import { randomBytes } from 'node:crypto';
import { constants, existsSync } from 'node:fs';
import { access, copyFile, mkdir, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { asPerdureError, PerdureError, quote } from './errors.ts';

/** The files by which a directory shows whose store, or backup, it holds. */
const signatures: Record<string, readonly string[]> = {
  lsm: ['perdure.json', 'CURRENT'],
  sqlite: ['database.db'],
  memory: ['memory.jsonl'],
};

export function backendIn(directory: string): string | undefined {
  return Object.keys(signatures).find((backend) =>
    signatures[backend]?.some((file) => existsSync(join(directory, file))),
  );
}

/** Whether the directory has a file that opening a store makes, and that `backup()` does not. */
export function mayBeInUse(directory: string): boolean {
  return ['database.db-wal', 'perdure.lock'].some((file) => existsSync(join(directory, file)));
}

/**
 * Makes sure that `path` is a usable directory that holds no other backend's store, and creates it
 * unless `readOnly`. Gives its real path.
 */
export async function prepareDirectory(path: string, backend: string, readOnly: boolean): Promise<string> {
  const directory = resolve(path);
  const refuse = (why: string, cause?: unknown): PerdureError =>
    new PerdureError('CREATE_STORE', `Cannot open the ${backend} store at ${quote(directory)}: ${why}`, {
      cause,
    });
  try {
    if (!readOnly) await makeDirectory(directory);
    await readdir(directory);
    await access(directory, readOnly ? constants.X_OK : constants.X_OK | constants.W_OK);
  } catch (error) {
    const reasons: Record<string, string> = {
      EEXIST: 'the path is a file. Give a directory',
      ENOTDIR: 'the path is a file, or leads through one. Give a directory',
      ENOENT: 'there is no such directory. Check the path',
      EACCES: 'permission denied. Give this user access to the directory',
    };
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw refuse(reasons[code] ?? quote(message), error);
  }
  const found = backendIn(directory);
  if (found !== undefined && found !== backend) {
    throw refuse(`it holds a store of the ${found} backend. Open it as ${found}, or choose another path`);
  }
  if (found === undefined && readOnly) throw refuse('the directory holds no store. Check the path');
  // Families, views and the commit thread open the path again later, when a link may lead elsewhere.
  return realpath(directory);
}

/** Creates a directory and its parents so that they outlive a power cut. */
async function makeDirectory(directory: string): Promise<void> {
  const first = await mkdir(directory, { recursive: true });
  if (first === undefined) return;
  for (let made = directory; made.length >= first.length; made = dirname(made)) await syncPath(dirname(made));
}

export async function syncPath(path: string): Promise<void> {
  const isDirectory = (await stat(path)).isDirectory();
  // Windows cannot sync a directory, and syncs a file only through a writable handle.
  if (isDirectory && process.platform === 'win32') return;
  const handle = await open(path, isDirectory ? 'r' : 'r+');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Lets `fill` build a directory beside `path`, and moves it there whole. It never overwrites. */
export async function publishDirectory(
  path: string,
  fill: (staging: string) => Promise<void>,
): Promise<void> {
  const target = resolve(path);
  const staging = `${target}.partial-${randomBytes(4).toString('hex')}`;
  try {
    if (existsSync(target) && (await readdir(target)).length > 0) {
      throw new PerdureError('CREATE_STORE', `${quote(target)} is not empty: give a new or empty directory`);
    }
    await makeDirectory(staging);
    await fill(staging);
    for (const file of await readdir(staging)) await syncPath(join(staging, file));
    await syncPath(staging);
    await rename(staging, target);
    await syncPath(dirname(target));
  } catch (error) {
    await rm(staging, { recursive: true, force: true }).catch(() => {});
    throw asPerdureError(error, 'CREATE_STORE', `Cannot write ${quote(target)}`);
  }
}

/** Copies the files, not the subdirectories, of one directory into another. No store may be open in either. */
export async function copyFiles(from: string, to: string): Promise<void> {
  for (const file of await readdir(from, { withFileTypes: true })) {
    if (file.isFile()) await copyFile(join(from, file.name), join(to, file.name), constants.COPYFILE_FICLONE);
  }
}

/** The bytes in the files of a directory whose names match `pattern`. */
export async function sizeOfFiles(directory: string, pattern: RegExp): Promise<number> {
  const files = (await readdir(directory)).filter((file) => pattern.test(file));
  // An engine may delete a file between the listing and the look at it.
  const found = await Promise.all(files.map((file) => stat(join(directory, file)).catch(() => undefined)));
  return found.reduce((sum, file) => sum + (file?.size ?? 0), 0);
}
