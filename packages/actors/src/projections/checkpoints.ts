import {
  type Checkpoint,
  checkpointAddress,
  checkpointText,
  families,
  readCheckpoint,
  rowsPlace,
  rowsPrefixOf,
  type StoredCheckpoint,
} from '@perdure/journal';
import {
  type Change,
  type Core,
  commit,
  DamagedEntry,
  deletion,
  isUnchanged,
  prefixPages,
  purge,
  token,
  unlessConflict,
} from '@perdure/store';
import type { CompiledProjection } from './define.ts';

/** Moves from one checkpoint to the next, or with undefined, drops the projection. */
export function checkpointChange(
  name: string,
  from: StoredCheckpoint | undefined,
  to: Checkpoint | undefined,
): Change {
  const address = checkpointAddress(name);
  return {
    writes: [to ? { ...address, value: checkpointText(to) } : deletion(address, name)],
    checks: [isUnchanged(address, from?.entry)],
  };
}

/** As it will be read, once it is stored. */
export function movedTo(from: StoredCheckpoint, position: number): StoredCheckpoint {
  const value = Buffer.from(checkpointText({ ...from, position }));
  return { ...from, position, entry: { key: from.entry.key, value } };
}

export function freshCheckpoint({ version, sources, indexes }: CompiledProjection): Checkpoint {
  const names = indexes.length > 0 ? indexes.map(({ name }) => name) : undefined;
  return { version, sources: sources.toSorted(), indexes: names, build: token(), position: 0 };
}

/** The rows were built by this projection. Other sources give other rows, as another version does. */
export function fits(
  projection: CompiledProjection,
  checkpoint: Checkpoint | undefined,
): checkpoint is Checkpoint {
  const { version, sources, indexes } = projection;
  return (
    checkpoint?.version === version &&
    areSame(checkpoint.sources, sources) &&
    areSame(
      checkpoint.indexes ?? [],
      indexes.map(({ name }) => name),
    )
  );
}

function areSame(some: readonly string[], others: readonly string[]): boolean {
  return some.length === others.length && some.every((name) => others.includes(name));
}

/** Changes the checkpoint, whatever other instances do meanwhile. `next` gives the same checkpoint to leave it. */
export async function replaceCheckpoint(
  core: Core,
  name: string,
  next: (checkpoint: StoredCheckpoint | undefined) => Checkpoint | undefined,
): Promise<void> {
  for (;;) {
    const from = await readCheckpoint(core, name);
    const to = next(from);
    if (to === from || (await unlessConflict(core, checkpointChange(name, from, to)))) return;
  }
}

/** Deletes the rows and indexes of every build but the current one. */
export async function purgeOldRows(core: Core, name: string): Promise<void> {
  for await (const prefixes of prefixPages(core, families.rows, `${name}/`)) {
    // Read after the listing: a build that has rows is by then either current, or gone for good.
    const checkpoint = await readCheckpoint(core, name);
    const current = checkpoint && rowsPlace(name, checkpoint).prefix;
    for (const prefix of prefixes) if (rowsPrefixOf(prefix) !== current) await purgeBuild(core, prefix);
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
