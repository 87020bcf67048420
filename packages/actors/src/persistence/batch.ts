import { type Change, type Check, type Claim, type HookCall, MiB, type Write, Written } from '@perdure/store';
import type { PersistentTurn } from './turn.ts';

/** A batch takes no more turns past these sizes, so that one busy actor cannot swell a group. */
const FULL_WRITES = 2048;
const FULL_BYTES = 4 * MiB;

/** Stands for every list of a batch until that gets its first item. Nothing is ever added to it. */
const NONE: never[] = [];

/** The turns of one actor that commit together: all that ended while its last batch was on its way. */
export class Batch implements Change {
  turns: PersistentTurn[] = NONE;
  writes: Write[] = NONE;
  hooks: HookCall[] = NONE;
  checks: Check[] = NONE;
  readonly claim: Claim;
  /** The writes that later turns may want to read. */
  readable: Written | undefined;
  /** Kept apart, since the events are worth storing without it. */
  snapshot: Write[] | undefined;
  /** The actor's last sequence number and last key before this batch. */
  readonly baseSeq: number;
  readonly baseKey: string | undefined;
  events = 0;
  #bytes = 0;
  #waiters: (() => void)[] = NONE;

  constructor(claim: Claim, baseSeq: number, baseKey: string | undefined) {
    this.claim = claim;
    this.baseSeq = baseSeq;
    this.baseKey = baseKey;
  }

  get isFull(): boolean {
    return this.writes.length + this.hooks.length >= FULL_WRITES || this.#bytes >= FULL_BYTES;
  }

  get isWriting(): boolean {
    return this.writes.length + this.hooks.length > 0 || this.snapshot !== undefined;
  }

  add(turn: PersistentTurn): void {
    const { events, staged } = turn;
    this.turns = appended(this.turns, turn);
    this.#bytes += turn.bytes;
    if (events) {
      for (const write of events) this.write(write);
      this.events += events.length;
    }
    if (staged === undefined) return;
    // Checks see the store before the batch. What the batch itself wrote there needs none.
    for (const check of staged.checks) if (!this.readable?.at(check.address)) this.check(check);
    for (const write of staged.writes) this.write(write);
    for (const call of staged.hooks) this.hook(call);
    this.readable ??= new Written();
    this.readable.add(staged.writes);
  }

  write(write: Write): void {
    this.writes = appended(this.writes, write);
  }

  hook(call: HookCall): void {
    this.hooks = appended(this.hooks, call);
  }

  check(check: Check): void {
    this.checks = appended(this.checks, check);
  }

  /** Resolves at `end`. */
  ended(): Promise<void> {
    return new Promise((resolve) => {
      this.#waiters = appended(this.#waiters, resolve);
    });
  }

  end(): void {
    for (const resume of this.#waiters) resume();
  }

  change(): Change {
    const { writes, snapshot, checks, hooks, claim } = this;
    return snapshot ? { writes: writes.concat(snapshot), checks, hooks, claim } : this;
  }
}

/** Most lists never get a second item, and a push to an empty array makes room for seventeen. */
function appended<T>(list: T[], item: T): T[] {
  if (list === NONE) return [item];
  list.push(item);
  return list;
}
