import { existsSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Each program of this name on the PATH, then in the `others` folders, with its links resolved. */
export function programs(name: string, others: string[] = []): string[] {
  return [...(process.env.PATH ?? '').split(delimiter), ...others]
    .map((folder) => join(folder, name))
    .filter((path) => existsSync(path))
    .map((path) => realpathSync(path));
}
