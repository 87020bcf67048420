import { createHash } from 'node:crypto';
import { type Entry, PerdureError, quote, realTime } from '@perdure/store';
import { Lease } from '../background/lease.ts';
import { Worker } from '../background/worker.ts';
import type { JournalTurn } from '../journal/journal-turn.ts';
import { actorName, splitPrefix } from '../journal/layout.ts';
import { Message } from '../mailbox/message.ts';
import { post } from '../mailbox/post.ts';
import { PersistentTarget } from '../runtime/refs.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { backoff } from '../supervision/strategy.ts';

/** Reading pauses while this many deliveries are under way, but not for longer than `PATIENCE_MS`. */
const WINDOW = 2048;
const PATIENCE_MS = 500;
/** These bound memory: the deliveries under way, in all and to one target, and the targets that are waited for. */
const MAX_FLYING = 32_768;
const LANE_WINDOW = 256;
const MAX_LANES = 10_000;
const LONGEST_BACKOFF_MS = 30_000;

/** Stored messages in the order of their keys. */
export interface Queue {
  readonly kind: string;
  /** Some entries that are due, from a key on; and the key to go on from, if none is left. */
  read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }>;
  /** The prefix of the actor that an entry is for. For a damaged entry it throws, or gives something else. */
  targetOf(entry: Entry): unknown;
  /** Runs in the target's turn. It must do nothing if the entry was delivered before. */
  deliver(turn: JournalTurn, entry: Entry): Promise<void>;
}

/** The deliveries to one target. */
interface Lane {
  flying: number;
  /** The first key that was passed over or failed. No later one is delivered until the lane resumes from it. */
  heldFrom: string | undefined;
  /** A delivery failed, so those behind it in the mailbox must not overtake it. */
  broken: boolean;
  failures: number;
  retryAt: number;
}

/** Carries the entries of a queue to their actors, in order for each, and lets none hold up the others. */
export class Dispatcher {
  readonly worker: Worker;
  readonly lease: Lease;
  readonly #runtime: Runtime;
  readonly #queue: Queue;
  readonly #lanes = new Map<string, Lane>();
  readonly #flying = new Set<string>();
  /** Those of `#flying` that count against the window. Slow ones drop out, or a few actors could fill it. */
  readonly #window = new Set<string>();
  #readAt = 0;
  /** The unknown types and damaged entries that were reported. */
  readonly #unknown = new Set<string>();
  readonly #damaged = new Set<string>();
  /** What changes the cursor waits for the start of a step, since a read from the old one may be under way. */
  #landed: string[] = [];
  #rewind: string | undefined;
  #reading = false;
  #cursor = '';

  constructor(runtime: Runtime, queue: Queue) {
    this.#runtime = runtime;
    this.#queue = queue;
    this.worker = new Worker(runtime, `Delivering ${queue.kind}`, () => this.#step());
    // Instances that host other types cannot stand in for each other.
    const types = createHash('sha256').update([...runtime.behaviors.keys()].sort().join());
    this.lease = new Lease(runtime, `${queue.kind} ${types.digest('base64url').slice(0, 16)}`);
  }

  /** An entry with this key may have been stored. */
  offer(key: string): void {
    if (key > this.#cursor && !this.#reading) return;
    if (this.#rewind === undefined || key < this.#rewind) this.#rewind = key;
    this.worker.wake();
  }

  async #step(): Promise<number> {
    const retryMs = this.#tidy();
    if (this.#flying.size >= MAX_FLYING) return retryMs;
    if (this.#window.size >= WINDOW) {
      const patienceMs = this.#readAt + PATIENCE_MS - realTime.now();
      if (patienceMs > 0) return Math.min(retryMs, patienceMs);
      this.#window.clear();
    }
    this.#reading = true;
    try {
      const { entries, resumeAt } = await this.#queue.read(this.#cursor);
      if (entries.length > 0 && !(await this.lease.hold())) return this.#runtime.settings.pollMs;
      if (this.#runtime.phase !== 'running') return Infinity;
      for (const entry of entries) {
        this.#cursor = entry.key;
        if (!this.#dispatch(entry)) return retryMs;
        this.#cursor += '\0';
      }
      if (resumeAt === undefined) return 0;
      this.#cursor = resumeAt;
      return retryMs;
    } finally {
      this.#reading = false;
      this.#readAt = realTime.now();
    }
  }

  /** Gives the time until the next lane may resume. */
  #tidy(): number {
    const now = realTime.now();
    let retryAt = Infinity;
    for (const key of this.#landed) {
      this.#flying.delete(key);
      this.#window.delete(key);
    }
    this.#landed = [];
    for (const [target, lane] of this.#lanes) {
      if (lane.flying > 0) continue;
      if (lane.heldFrom === undefined) {
        // A lane that failed is remembered until its entry has come round again.
        if (lane.failures === 0 || now > lane.retryAt + LONGEST_BACKOFF_MS) this.#lanes.delete(target);
      } else if (now < lane.retryAt) {
        retryAt = Math.min(retryAt, lane.retryAt);
      } else {
        if (lane.heldFrom < this.#cursor) this.#cursor = lane.heldFrom;
        lane.heldFrom = undefined;
        lane.broken = false;
      }
    }
    if (this.#rewind !== undefined && this.#rewind < this.#cursor) this.#cursor = this.#rewind;
    this.#rewind = undefined;
    return retryAt - now;
  }

  /** False if there is no room for another lane. */
  #dispatch(entry: Entry): boolean {
    if (this.#flying.has(entry.key)) return true;
    const runtime = this.#runtime;
    const prefix = this.#targetOf(entry);
    if (prefix === undefined) return true;
    const { actor, id } = splitPrefix(prefix);
    const behavior = runtime.behaviors.get(actor);
    if (behavior === undefined) {
      if (!this.#unknown.has(actor))
        runtime.events.warn(
          `Some ${this.#queue.kind} wait for ${actor}, which is not among this system's actors`,
        );
      this.#unknown.add(actor);
      return true;
    }
    let lane = this.#lanes.get(prefix);
    if (lane === undefined) {
      if (this.#lanes.size >= MAX_LANES) return false;
      lane = { flying: 0, heldFrom: undefined, broken: false, failures: 0, retryAt: 0 };
      this.#lanes.set(prefix, lane);
    }
    // Half of a small mailbox is left to other callers.
    const room = Math.min(LANE_WINDOW, Math.ceil((behavior.mailbox ?? runtime.settings.mailbox) / 2));
    if (lane.heldFrom !== undefined || lane.flying >= room) hold(lane, entry.key);
    else this.#send(new PersistentTarget(runtime, behavior, id), prefix, lane, entry);
    return true;
  }

  /** Undefined for a damaged entry. It is left as it is, and must not stop the messages of all actors. */
  #targetOf(entry: Entry): string | undefined {
    let cause: unknown;
    try {
      const prefix = this.#queue.targetOf(entry);
      if (typeof prefix === 'string' && prefix.includes('/')) return prefix;
    } catch (error) {
      cause = error;
    }
    if (this.#damaged.has(entry.key)) return undefined;
    this.#damaged.add(entry.key);
    const message = `The record with the key ${quote(entry.key)} is damaged: restore the store from a backup`;
    this.#runtime.events.error(
      new PerdureError('CORRUPT', message, { cause }),
      `One of the ${this.#queue.kind} is passed over, because it does not say whom it is for`,
    );
    return undefined;
  }

  /** It has no timeout: nobody waits for it, and one that was aborted could be taken for refused. */
  #send(target: PersistentTarget, prefix: string, lane: Lane, entry: Entry): void {
    const message = new Message();
    const land = (): void => {
      lane.flying--;
      this.#landed.push(entry.key);
      this.worker.wake();
    };
    message.work = async (turn) => {
      if (lane.broken) throw new PerdureError('STORE', 'An earlier message to this actor goes first');
      try {
        await this.#queue.deliver(turn as JournalTurn, entry);
      } catch (error) {
        // The failure is released later, and by then the next message would have run.
        if (!turn.void) this.#break(lane, prefix, error);
        throw error;
      }
    };
    message.resolve = () => {
      if (!lane.broken) lane.failures = 0;
      land();
    };
    message.reject = (error) => {
      this.#break(lane, prefix, error);
      hold(lane, entry.key);
      land();
    };
    lane.flying++;
    this.#flying.add(entry.key);
    this.#window.add(entry.key);
    try {
      post(target, message, true);
    } catch (error) {
      message.reject(error);
    }
  }

  #break(lane: Lane, prefix: string, error: unknown): void {
    if (lane.broken) return;
    const ms = backoff(++lane.failures, LONGEST_BACKOFF_MS);
    lane.broken = true;
    lane.retryAt = realTime.now() + ms;
    if (this.#runtime.phase !== 'running') return;
    this.#runtime.events.error(
      error,
      `Delivering ${this.#queue.kind} to ${actorName(prefix)} failed, and is tried again in ${ms} ms`,
    );
  }
}

function hold(lane: Lane, key: string): void {
  if (lane.heldFrom === undefined || key < lane.heldFrom) lane.heldFrom = key;
}
