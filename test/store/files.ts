import { createHash } from 'node:crypto';
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDirectory } from '../support/stores.ts';

/** A copy of a directory. Taken from an idle open store, it is what a crash at this moment would leave. */
export function imageOf(directory) {
  const image = tempDirectory();
  for (const name of readdirSync(directory)) copyFileSync(join(directory, name), join(image, name));
  return image;
}

/** The path of the largest file whose name matches. */
export function largestFile(directory, pattern) {
  const paths = readdirSync(directory)
    .filter((name) => pattern.test(name))
    .map((name) => join(directory, name));
  if (paths.length === 0) throw new Error(`No file in ${directory} matches ${pattern}`);
  return paths.sort((a, b) => statSync(b).size - statSync(a).size)[0];
}

export function flipByte(path, offset, mask = 0xff) {
  const bytes = readFileSync(path);
  if (!(offset >= 0 && offset < bytes.length)) throw new Error(`${path} has no byte ${offset}`);
  bytes[offset] ^= mask;
  writeFileSync(path, bytes);
}

/** The name and hash of every file. SQLite's `-shm` is left out: it is shared memory, which each open rebuilds. */
export function fingerprint(directory) {
  return readdirSync(directory)
    .filter((name) => !name.endsWith('-shm'))
    .map(
      (name) =>
        `${name} ${createHash('sha256')
          .update(readFileSync(join(directory, name)))
          .digest('hex')}`,
    );
}
