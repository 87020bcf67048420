import { collect, type Entry, find, PerdureError, quote, type Source } from '@perdure/store';
import { checkpointAddress, families } from './layout.ts';
import { textOf } from './records.ts';

/** The stored state of a projection or a consumer. Each batch of rows commits with it, if it is still as it was read. */
export interface Checkpoint {
  /** A `consumer` is never rebuilt unasked; a `target` keeps a cursor of its own. A projection with rows has none. */
  readonly kind?: 'consumer' | 'target';
  readonly version: number;
  readonly sources: readonly string[];
  /** The names of its indexes, if it has any. */
  readonly indexes?: readonly string[];
  /** Names one build of the rows. A rebuild takes a new one, so it starts empty at once. */
  readonly build: string;
  readonly position: number;
  /** That of a consumer's last batch. A target has none until it has been emptied for this build. */
  readonly cursor?: string;
}

export interface StoredCheckpoint extends Checkpoint {
  readonly entry: Entry;
}

export function rowsPlace(name: string, { build }: Checkpoint): { family: string; prefix: string } {
  return { family: families.rows, prefix: `${name}/${build}` };
}

export function checkpointOf(entry: Entry): StoredCheckpoint {
  try {
    const stored = JSON.parse(textOf(entry.value)) as Omit<Checkpoint, 'version'> & {
      version: number | string;
    };
    const version = typeof stored.version === 'string' ? Number.parseInt(stored.version, 10) : stored.version;
    const checkpoint = { ...stored, version, entry };
    if (isCheckpoint(checkpoint)) return checkpoint;
  } catch {}
  throw new PerdureError(
    'CORRUPT',
    `The position of the projection ${quote(entry.key)} is damaged: call dropProjection in a system that does not list it, and it starts over`,
  );
}

function isCheckpoint({
  kind,
  version,
  sources,
  indexes = [],
  build,
  position,
  cursor = '',
}: Checkpoint): boolean {
  return (
    [undefined, 'consumer', 'target'].includes(kind) &&
    [version, position].every((count) => Number.isSafeInteger(count) && count >= 0) &&
    [sources, indexes, [build, cursor]].every(
      (texts) => Array.isArray(texts) && texts.every((text) => typeof text === 'string'),
    )
  );
}

export async function readCheckpoint(source: Source, name: string): Promise<StoredCheckpoint | undefined> {
  const entry = await find(source, checkpointAddress(name));
  return entry && checkpointOf(entry);
}

export async function allCheckpoints(source: Source): Promise<Map<string, Checkpoint>> {
  const entries = await collect(source, checkpointAddress(''));
  return new Map(entries.map((entry) => [entry.key, checkpointOf(entry)]));
}

export function checkpointText({
  kind,
  version,
  sources,
  indexes,
  build,
  position,
  cursor,
}: Checkpoint): string {
  // The first release would take it for that of its own projection, move it on, and purge the indexes.
  const marked = kind === undefined && indexes === undefined ? version : `${version} (format 2)`;
  return JSON.stringify({ kind, version: marked, sources, indexes, build, position, cursor });
}
