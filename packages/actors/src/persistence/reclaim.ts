import {
  feedHead,
  freedPlace,
  type Pass,
  type Reclaiming,
  reclaimingAddress,
  reclaimingOf,
  reclaimingWrite,
  textOf,
} from '@perdure/journal';
import {
  type Change,
  type Check,
  collect,
  DamagedEntry,
  deletion,
  find,
  isUnchanged,
  PAGE_ROWS,
  pastDamage,
  realTime,
  token,
  unlessConflict,
  type Write,
} from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Lease } from '../background/lease.ts';
import type { Log, Worker } from '../background/worker.ts';
import { FeedRewriter } from './feed-rewrite.ts';
import type { Storage } from './storage.ts';

/** Fewer deleted events than this are not worth a pass. */
const LEAST = 1000;
const UNTOUCHED: Reclaiming = { freed: 0 };

interface Stored {
  readonly state: Reclaiming;
  /** Holds while the state is as it was read. Every step changes it, so of two instances only one commits. */
  readonly checks: readonly Check[];
}

/**
 * Takes trimmed and erased events out of the feed. Nothing leads from an actor to its positions, so that takes a pass
 * over the whole feed. One begins when half of what the feed lists is gone: its cost is then in proportion to what
 * was deleted, and a store that deletes nothing has none.
 */
export class Reclaimer {
  readonly #storage: Storage;
  readonly #log: Log;
  readonly #worker: Worker;
  readonly #lease: Lease;
  readonly #lookEveryMs: number;
  /** The record in which this instance counts. A write replaces it, so instances never conflict over a count. */
  #tally = { key: token(), count: 0 };
  #freedSinceLook = 0;
  #nextLook = -Infinity;
  #rewriter: { readonly until: number; readonly pass: FeedRewriter } | undefined;

  constructor(storage: Storage, background: Background, log: Log) {
    this.#storage = storage;
    this.#log = log;
    this.#lookEveryMs = background.leaseMs;
    this.#lease = background.lease('reclaiming');
    this.#worker = background.worker('Reclaiming the feed', async () => {
      // A poll is only for what another instance has left undone, which can wait for as long as its lease.
      if (realTime.now() < this.#nextLook) return Infinity;
      this.#freedSinceLook = 0;
      if ((await this.#step()) || this.#freedSinceLook >= LEAST) return 0;
      this.#rewriter = undefined;
      this.#nextLook = realTime.now() + this.#lookEveryMs;
      return Infinity;
    });
  }

  /** Commits a change that deletes about so many events, and tells whether it did. */
  async commit(change: Change, events: number): Promise<boolean> {
    if (events === 0) return unlessConflict(this.#storage, change);
    // A count may be added up just before it is replaced, and so be lost or count twice. A large one is never replaced.
    if (Math.max(events, this.#tally.count) >= LEAST) this.#tally = { key: token(), count: 0 };
    this.#tally.count += events;
    const count = { ...freedPlace, key: this.#tally.key, value: `${this.#tally.count}` };
    try {
      return await unlessConflict(this.#storage, { ...change, writes: [...change.writes, count] });
    } finally {
      this.#freedSinceLook += events;
      if (this.#freedSinceLook >= LEAST) {
        this.#nextLook = -Infinity;
        this.#worker.wake();
      }
    }
  }

  /** Whether there may be more to do. */
  async #step(): Promise<boolean> {
    const stored = await this.#read();
    const { pass } = stored.state;
    if (pass === undefined) return this.#addUp(stored);
    if (!(await this.#lease.hold())) return false;
    await this.#advance(stored, pass);
    return true;
  }

  /** Moves the instances' counts into the state, and begins a pass if they call for one. */
  async #addUp({ state, checks }: Stored): Promise<boolean> {
    const { core } = this.#storage;
    this.#tally = { key: token(), count: 0 };
    const counts = await collect(pastDamage(core), { ...freedPlace, limit: PAGE_ROWS });
    const added = counts.reduce((sum, { value }) => sum + countIn(value), 0);
    if (added < LEAST || !(await this.#lease.hold())) return false;
    const { reclaimed } = state;
    const freed = state.freed + added;
    const until = await feedHead(core);
    // The first pass does not wait, since an earlier release may have deleted any number of events uncounted.
    const isDue = reclaimed === undefined || freed * 2 >= until - reclaimed;
    const next = isDue
      ? { freed: 0, reclaimed, pass: { after: 0, until, reclaimed: 0 } }
      : { freed, reclaimed };
    this.#rewriter = undefined;
    await this.#store(
      next,
      counts.map(({ key }) => deletion(freedPlace, key)),
      checks,
    );
    return true;
  }

  /** The record at `until` is left as it is. It may be the feed's last, from which the next position follows. */
  async #advance({ state, checks }: Stored, pass: Pass): Promise<void> {
    const { until } = pass;
    if (this.#rewriter?.until !== until)
      this.#rewriter = { until, pass: new FeedRewriter(this.#storage.core) };
    const { writes, after, damagedAt, ...found } = await this.#rewriter.pass.next(pass);
    const reclaimed = pass.reclaimed + found.reclaimed;
    if (damagedAt !== undefined) {
      this.#log.warnOnce(
        'damaged feed',
        `The feed is damaged at position ${damagedAt}, which reclaiming leaves as it is: run perdure verify`,
      );
    }
    const next =
      after === undefined
        ? { freed: state.freed, reclaimed }
        : { ...state, pass: { after, until, reclaimed } };
    await this.#store(next, writes, checks);
  }

  async #store(state: Reclaiming, writes: readonly Write[], checks: readonly Check[]): Promise<void> {
    await unlessConflict(this.#storage, { writes: [...writes, reclaimingWrite(state)], checks });
  }

  /** A damaged state is written over, or the feed would grow for good. With no pass in it, that touches no record of the feed. */
  async #read(): Promise<Stored> {
    try {
      const entry = await find(this.#storage.core, reclaimingAddress);
      return {
        state: (entry && reclaimingOf(entry)) ?? UNTOUCHED,
        checks: [isUnchanged(reclaimingAddress, entry)],
      };
    } catch (error) {
      if (error instanceof DamagedEntry) return { state: UNTOUCHED, checks: [] };
      throw error;
    }
  }
}

/** A damaged count is taken for a large one, so that it is soon removed. */
function countIn(value: Uint8Array): number {
  const text = textOf(value);
  return /^[1-9]\d{0,11}$/.test(text) ? Number(text) : LEAST;
}
