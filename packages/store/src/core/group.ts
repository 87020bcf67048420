import { MiB } from '../limits.ts';
import type { Change, Done, Source, Tally, Write } from './core.ts';
import { type Sealed, seal } from './envelope.ts';
import { expiryMark } from './expiry.ts';

/** A group stops taking members at these sizes. They bound memory and the time that the event loop is held. */
const GROUP_WRITES = 4096;
const GROUP_BYTES = 16 * MiB;

/** By kind: one tally, and the notes for all. */
type Tallies = Map<string, [Tally<never>, unknown[]]>;

/** A change that waits for its commit. It is sealed at once, while the engine is still busy with the last group. */
export class Member {
  readonly change: Change;
  readonly done: Done;
  readonly rows: readonly Sealed[];
  readonly bytes: number;
  /** Some of its entries expire. */
  readonly expires: boolean;

  constructor(change: Change, done: Done, withChecksum: boolean) {
    this.change = change;
    this.done = done;
    this.rows = rowsOf(change.writes, withChecksum);
    this.bytes = this.rows.reduce((sum, { value }) => sum + (value?.length ?? 0), 0);
    this.expires = this.rows.length > change.writes.length;
  }
}

/** Takes the next group from the front of the queue. */
export function takeGroup(queue: Member[]): Member[] {
  let count = 0;
  let writes = 0;
  let bytes = 0;
  for (const member of queue) {
    writes += member.change.writes.length || 1;
    bytes += member.bytes;
    if (count > 0 && (writes > GROUP_WRITES || bytes > GROUP_BYTES)) break;
    count++;
  }
  return queue.splice(0, count);
}

/** All that a group stores: its members' rows, and what the tallies add. */
export async function rowsOfGroup(
  members: readonly Member[],
  source: Source,
  withChecksum: boolean,
): Promise<Sealed[]> {
  const all: Sealed[] = [];
  const tallies: Tallies = new Map();
  for (const member of members) gather(member, all, tallies);
  for (const [tally, notes] of tallies.values()) {
    for (const row of rowsOf(await tally.writesFor(notes as never[], source), withChecksum)) all.push(row);
  }
  return all;
}

function gather({ rows, change: { notes } }: Member, all: Sealed[], tallies: Tallies): void {
  for (const row of rows) all.push(row);
  if (notes === undefined) return;
  for (const { tally, note } of notes) {
    if (!tallies.get(tally.kind)?.[1].push(note)) tallies.set(tally.kind, [tally, [note]]);
  }
}

/** The writes as they are stored, and then the marks of those that expire. */
function rowsOf(writes: readonly Write[], withChecksum: boolean): Sealed[] {
  const rows = writes.map((write) => seal(write, withChecksum));
  for (const write of writes) {
    if (write.expiresAt !== undefined) rows.push(seal(expiryMark(write, write.expiresAt), withChecksum));
  }
  return rows;
}
