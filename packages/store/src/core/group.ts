import { MiB } from '../limits.ts';
import type { Change, CommitHook, Done, Source } from './core.ts';
import { type Sealed, seal } from './envelope.ts';
import { expiryMarks } from './expiry.ts';

/** A group stops taking changes at these sizes. They bound memory and the time that the event loop is held. */
const GROUP_WRITES = 4096;
const GROUP_BYTES = 16 * MiB;

/** By kind: one hook, and the payloads for all. */
type Hooks = Map<string, [CommitHook<never>, unknown[]]>;

/** A change that waits for its commit. It is sealed at once, while the engine is still busy with the last group. */
export class PendingChange {
  readonly change: Change;
  readonly done: Done;
  readonly rows: readonly Sealed[];
  readonly bytes: number;
  /** Some of its entries expire. */
  readonly expires: boolean;

  constructor(change: Change, done: Done, withChecksum: boolean) {
    this.change = change;
    this.done = done;
    this.rows = change.writes.map((write) => seal(write, withChecksum));
    this.bytes = this.rows.reduce((sum, { value }) => sum + (value?.length ?? 0), 0);
    this.expires = this.rows.some(({ expiresAt }) => expiresAt !== undefined);
  }
}

/** Takes the next group from the front of the queue. */
export function takeGroup(queue: PendingChange[]): PendingChange[] {
  let count = 0;
  let writes = 0;
  let bytes = 0;
  for (const pending of queue) {
    writes += pending.change.writes.length || 1;
    bytes += pending.bytes;
    if (count > 0 && (writes > GROUP_WRITES || bytes > GROUP_BYTES)) break;
    count++;
  }
  return queue.splice(0, count);
}

/** All that a group stores: its changes' rows, what the hooks add, and the marks of those that expire. */
export async function rowsOfGroup(
  group: readonly PendingChange[],
  sourceFor: (hook: CommitHook<never>) => Source,
  withChecksum: boolean,
): Promise<Sealed[]> {
  const all: Sealed[] = [];
  const hooks: Hooks = new Map();
  for (const pending of group) gather(pending, all, hooks);
  for (const [hook, payloads] of hooks.values()) {
    const writes = await hook.writesFor(payloads as never[], sourceFor(hook));
    for (const write of writes) all.push(seal(write, withChecksum));
  }
  for (const mark of expiryMarks(all)) all.push(seal(mark, withChecksum));
  return all;
}

function gather({ rows, change: { hooks: calls } }: PendingChange, all: Sealed[], hooks: Hooks): void {
  for (const row of rows) all.push(row);
  if (calls === undefined) return;
  for (const { hook, payload } of calls) {
    if (!hooks.get(hook.kind)?.[1].push(payload)) hooks.set(hook.kind, [hook, [payload]]);
  }
}
