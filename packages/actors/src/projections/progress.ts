import {
  type Change,
  type Core,
  collect,
  commit,
  DamagedEntry,
  deletion,
  type Entry,
  find,
  isUnchanged,
  prefixPages,
  purge,
  type Source,
  token,
} from '@perdure/store';
import { families, progressAddress } from '../journal/layout.ts';
import { unlessConflict } from '../journal/reads.ts';
import { textOf } from '../journal/records.ts';
import type { Plan } from './define.ts';

/** The stored state of a projection. Each batch of rows commits with it, if it is still as it was read. */
export interface Progress {
  readonly version: number;
  readonly sources: readonly string[];
  /** Names one build of the rows. A rebuild takes a new one, so it starts empty at once. */
  readonly build: string;
  readonly position: number;
}

export interface ReadProgress extends Progress {
  readonly entry: Entry;
}

export function rowsPlace(name: string, { build }: Progress): { family: string; prefix: string } {
  return { family: families.rows, prefix: `${name}/${build}` };
}

export function progressOf(entry: Entry): ReadProgress {
  return { ...(JSON.parse(textOf(entry.value)) as Progress), entry };
}

export async function readProgress(source: Source, name: string): Promise<ReadProgress | undefined> {
  const entry = await find(source, progressAddress(name));
  return entry && progressOf(entry);
}

export async function storedProgress(source: Source): Promise<Map<string, Progress>> {
  const entries = await collect(source, progressAddress(''));
  return new Map(entries.map((entry) => [entry.key, progressOf(entry)]));
}

/** Moves from one progress to the next, or with undefined, drops the projection. */
export function progressChange(
  name: string,
  from: ReadProgress | undefined,
  to: Progress | undefined,
): Change {
  const address = progressAddress(name);
  return {
    writes: [to ? { ...address, value: progressText(to) } : deletion(address, name)],
    checks: [isUnchanged(address, from?.entry)],
  };
}

/** As it will be read, once it is stored. */
export function movedTo(from: ReadProgress, position: number): ReadProgress {
  const value = Buffer.from(progressText({ ...from, position }));
  return { ...from, position, entry: { key: from.entry.key, value } };
}

function progressText({ version, sources, build, position }: Progress): string {
  return JSON.stringify({ version, sources, build, position });
}

export function freshProgress({ version, sources }: Plan): Progress {
  return { version, sources: sources.toSorted(), build: token(), position: 0 };
}

/** The rows were built by this plan. Other sources give other rows, as another version does. */
export function fits(plan: Plan, progress: Progress | undefined): progress is Progress {
  const { version, sources } = plan;
  return (
    progress?.version === version &&
    progress.sources.length === sources.length &&
    sources.every((name) => progress.sources.includes(name))
  );
}

/** Changes the progress, whatever other instances do meanwhile. `next` gives the same progress to leave it. */
export async function replaceProgress(
  core: Core,
  name: string,
  next: (progress: ReadProgress | undefined) => Progress | undefined,
): Promise<void> {
  for (;;) {
    const from = await readProgress(core, name);
    const to = next(from);
    if (to === from || (await unlessConflict(core, progressChange(name, from, to)))) return;
  }
}

/** Deletes the rows of every build but the current one. */
export async function purgeOldRows(core: Core, name: string): Promise<void> {
  for await (const prefixes of prefixPages(core, families.rows, `${name}/`)) {
    // Read after the listing: a build that has rows is by then either current, or gone for good.
    const progress = await readProgress(core, name);
    const current = progress && rowsPlace(name, progress).prefix;
    for (const prefix of prefixes) if (prefix !== current) await purgeBuild(core, prefix);
  }
}

/** A rebuild is the cure for a damaged row, so such a row must not stop the purge. */
async function purgeBuild(core: Core, prefix: string): Promise<void> {
  const place = { family: families.rows, prefix };
  for (let damaged: string | undefined; ; ) {
    try {
      return await purge(core, place);
    } catch (error) {
      if (!(error instanceof DamagedEntry) || error.address.key === damaged) throw error;
      damaged = error.address.key;
      await commit(core, { writes: [deletion(place, damaged)] });
    }
  }
}
