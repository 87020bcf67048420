import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/**
 * The files of a store at one moment. A reader takes in the manifest and then the logs. If the writer flushes and
 * deletes a log between the two, the commits in that log are left out while later ones show, with no error. So
 * what a reader took in counts only if the layout was the same before and after.
 */
export interface Stamp {
  /** Changes with all that the writer does, except for appending to its log: a flush, a compaction, a new family. */
  readonly layout: string;
  readonly logSizes: string;
}

export function stampOf(directory: string): Stamp {
  const files = readdirSync(directory).filter((file) => /^(MANIFEST|OPTIONS)-|\.log$/.test(file));
  const sizes = (kind: RegExp): string =>
    files
      .filter((file) => kind.test(file))
      .map((file) => statSync(join(directory, file), { throwIfNoEntry: false })?.size)
      .join();
  return { layout: `${files} ${sizes(/^MANIFEST/)}`, logSizes: sizes(/\.log$/) };
}
