import { createHash } from 'node:crypto';
import { actorName, type CommandSource, splitPrefix } from '@perdure/journal';
import {
  type Entry,
  PerdureError,
  pages,
  pastDamage,
  quote,
  realTime,
  type Source,
  type Span,
} from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Lease } from '../background/lease.ts';
import type { Log, Worker } from '../background/worker.ts';
import { Message } from '../kernel/message.ts';
import type { Target } from '../kernel/post.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import type { DeadLetterLog } from './dead-letters.ts';
import { type Due, deliver } from './deliver.ts';
import { Lane, roomForDeliveries } from './lane.ts';
import type { Limiter } from './limiter.ts';
import { ScanFloor } from './scan-floor.ts';

/** Reading pauses while this many deliveries are under way, but not for longer than `PATIENCE_MS`. */
const WINDOW = 2048;
const PATIENCE_MS = 500;
/** These bound memory: the deliveries under way, in all and to one target, and the targets that are waited for. */
const MAX_IN_FLIGHT = 32_768;
const LANE_WINDOW = 256;
const MAX_LANES = 10_000;
const LONGEST_BACKOFF_MS = 30_000;

/** Stored messages in the order of their keys. */
export interface Queue {
  readonly source: CommandSource;
  /** Some entries that are due, from a key on; and the key to go on from, if none is left: '' for the start. */
  read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }>;
  /** The prefix of the actor that an entry is for. For a damaged entry it throws, or gives something else. */
  targetOf(entry: Entry): unknown;
  /** Runs in the target's turn. Undefined if the entry was delivered before. */
  take(turn: PersistentTurn, entry: Entry): Promise<Due | undefined>;
}

export interface DispatcherHost {
  readonly background: Background;
  readonly log: Log & DeadLetterLog;
  readonly stopping: AbortSignal;
  readonly limiter: Limiter;
  /** The types of actor that this system runs. */
  readonly types: readonly string[];
  targetOf(type: string, id: string): Target | undefined;
}

/** Carries the entries of a queue to their actors, in order for each, and lets none hold up the others. */
export class Dispatcher {
  readonly worker: Worker;
  /** How many entries have taken effect. */
  delivered = 0;
  readonly #lease: Lease;
  readonly #host: DispatcherHost;
  readonly #queue: Queue;
  readonly #lanes = new Map<string, Lane>();
  readonly #inFlight = new Set<string>();
  /** Those of `#inFlight` that count against the window. Slow ones drop out, or a few actors could fill it. */
  readonly #window = new Set<string>();
  #readAt = 0;
  /** Ends the renewal of the lease, which lasts for as long as any delivery does. */
  #letLeaseGo: (() => void) | undefined;
  /** The damaged entries that were reported. */
  readonly #damaged = new Set<string>();
  /** What changes the cursor waits for the start of a step, since a read from the old one may be under way. */
  #ended: string[] = [];
  #rewind: string | undefined;
  #reading = false;
  readonly #floor = new ScanFloor();
  #cursor = '';

  constructor(host: DispatcherHost, queue: Queue) {
    this.#host = host;
    this.#queue = queue;
    this.worker = host.background.worker(`Delivering ${queue.source}s`, () => this.#step());
    // Instances that host other types cannot stand in for each other.
    const types = createHash('sha256').update(host.types.toSorted().join());
    this.#lease = host.background.lease(`${queue.source}s ${types.digest('base64url').slice(0, 16)}`);
    host.stopping.addEventListener('abort', () => this.#idle());
  }

  /** The failures in a row of the deliveries to an actor, if the last one has failed. */
  troubleWith(prefix: string): Pick<Lane, 'failures' | 'error'> | undefined {
    const lane = this.#lanes.get(prefix);
    return lane?.failures ? lane : undefined;
  }

  /** The first actor of this system that an entry in the span is for. */
  async firstTarget(source: Source, span: Span): Promise<string | undefined> {
    for await (const entries of pages(pastDamage(source), span)) {
      for (const entry of entries) {
        const prefix = this.#targetOf(entry);
        if (prefix !== undefined && this.#host.types.includes(splitPrefix(prefix).actor)) return prefix;
      }
    }
    return undefined;
  }

  #idle(): void {
    this.#letLeaseGo?.();
    this.#letLeaseGo = undefined;
  }

  /** An entry with this key may have been stored. */
  offer(key: string): void {
    if (key > this.#cursor && !this.#reading) return;
    if (this.#rewind === undefined || key < this.#rewind) this.#rewind = key;
    this.worker.wake();
  }

  async #step(): Promise<number> {
    const retryMs = this.#tidy();
    if (this.#inFlight.size >= MAX_IN_FLIGHT) return retryMs;
    if (this.#window.size >= WINDOW) {
      const patienceMs = this.#readAt + PATIENCE_MS - realTime.now();
      if (patienceMs > 0) return Math.min(retryMs, patienceMs);
      this.#window.clear();
    }
    this.#reading = true;
    try {
      const { entries, resumeAt } = await this.#queue.read(this.#cursor);
      if (entries.length > 0 && !(await this.#lease.hold())) return this.#host.background.pollMs;
      if (this.#host.stopping.aborted) return Infinity;
      for (const entry of entries) {
        this.#cursor = entry.key;
        if (!this.#dispatch(entry)) return retryMs;
        this.#cursor += '\0';
      }
      if (resumeAt === undefined) return 0;
      this.#cursor = resumeAt === '' ? this.#floor.restart() : resumeAt;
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
    for (const key of this.#ended) {
      this.#inFlight.delete(key);
      this.#window.delete(key);
    }
    this.#ended = [];
    if (this.#inFlight.size === 0) this.#idle();
    for (const [target, lane] of this.#lanes) {
      if (lane.inFlight > 0) continue;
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
    if (this.#inFlight.has(entry.key)) return true;
    const prefix = this.#targetOf(entry);
    if (prefix === undefined) return true;
    const { actor, id } = splitPrefix(prefix);
    const target = this.#host.targetOf(actor, id);
    if (target === undefined) {
      this.#floor.passOver(entry.key);
      const waiting = `Some ${this.#queue.source}s wait for ${actor}`;
      this.#host.log.warnOnce(waiting, `${waiting}, which is not among this system's actors`);
      return true;
    }
    let lane = this.#lanes.get(prefix);
    if (lane === undefined) {
      if (this.#lanes.size >= MAX_LANES) return false;
      lane = new Lane();
      this.#lanes.set(prefix, lane);
    }
    const room = Math.min(LANE_WINDOW, roomForDeliveries(target));
    if (lane.heldFrom !== undefined || lane.inFlight >= room) lane.hold(entry.key);
    else this.#send(target, prefix, lane, entry);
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
    this.#host.log.error(
      new PerdureError('CORRUPT', message, { cause }),
      `One of the ${this.#queue.source}s is passed over, because it does not say whom it is for`,
    );
    return undefined;
  }

  /** It has no timeout: nobody waits for it, and one that was aborted could be taken for refused. */
  #send(target: Target, prefix: string, lane: Lane, entry: Entry): void {
    const message = new Message();
    const end = (): void => {
      lane.inFlight--;
      lane.handled(message);
      this.#ended.push(entry.key);
      this.worker.wake();
    };
    /** The turn in which it has broken its lane. */
    let failedIn: PersistentTurn | undefined;
    const work = async (turn: PersistentTurn): Promise<void> => {
      if (lane.broken) throw new PerdureError('STORE', 'An earlier message to this actor goes first');
      try {
        const due = await this.#queue.take(turn, entry);
        if (due && (await deliver(turn, this.#queue.source, due, this.#host.log)))
          turn.afterCommit(() => this.delivered++);
      } catch (error) {
        // The failure is released later, and by then the next message would have run.
        if (!turn.superseded && lane.break(error, LONGEST_BACKOFF_MS)) failedIn = turn;
        throw error;
      } finally {
        lane.handled(message);
      }
    };
    const resolve = (): void => {
      if (!lane.broken) lane.failures = 0;
      end();
    };
    const reject = (error: unknown): void => {
      // Only now, since a turn that was decided again may have failed on a stale state or key.
      if (lane.break(error, LONGEST_BACKOFF_MS) || failedIn?.superseded === false)
        this.#report(lane, prefix, error);
      lane.hold(entry.key);
      end();
    };
    Object.assign(message, { work, resolve, reject });
    this.#inFlight.add(entry.key);
    this.#window.add(entry.key);
    this.#letLeaseGo ??= this.#lease.keep();
    lane.send(target, message, this.#host.limiter, `${this.#queue.source} ${target.behavior.name}`);
  }

  #report({ pauseMs }: Lane, prefix: string, error: unknown): void {
    if (this.#host.stopping.aborted) return;
    this.#host.log.error(
      error,
      `Delivering ${this.#queue.source}s to ${actorName(prefix)} failed, and is tried again in ${pauseMs} ms`,
    );
  }
}
