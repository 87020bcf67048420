import { actorName, queuedOf, queuePlace } from '@perdure/journal';
import {
  type Address,
  backoff,
  collect,
  commit,
  deletion,
  dueBy,
  type Entry,
  isUnchanged,
  keyAfter,
  keyNumber,
  type Page,
  PerdureError,
  pastDamage,
  quote,
  realTime,
  unlessConflict,
  wait,
} from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Worker } from '../background/worker.ts';
import type { CompiledTask } from '../definition/task.ts';
import { detached } from '../kernel/async-context.ts';
import { Alarm } from './alarm.ts';
import type { Changed } from './schedule.ts';
import { unreadableCommand } from './stored-command.ts';
import { Attempt } from './task-attempt.ts';
import { Claims } from './task-claims.ts';
import { Executor, type ExecutorHost } from './task-executor.ts';
import { Quota } from './task-quota.ts';

/** The most attempts that one commit claims. */
const MOST_CLAIMS = 1024;
const GIVE_WAY_POLL_MS = 5;
const LONGEST_BACKOFF_MS = 30_000;

export interface TaskHost extends ExecutorHost {
  readonly background: Background;
}

/**
 * Claims the due requests of one task, as far as its limits allow, and has them run. A claim counts the attempt and
 * names this instance in the request's entry, which stays where it is until the outcome is stored.
 */
export class TaskRunner {
  readonly executor: Executor;
  readonly #host: TaskHost;
  readonly #task: CompiledTask;
  readonly #place: Omit<Address, 'key'>;
  readonly #quota: Quota;
  readonly #worker: Worker;
  readonly #alarm: Alarm;
  readonly #claims: Claims;
  /** It waits for the start of a step, since a read from the old cursor may be under way. */
  #rewind: string | undefined;
  #cursor = '';
  #polledAt = 0;
  /** Told when an attempt has finished, while the system stops. */
  #onFinish: (() => void) | undefined;
  /** The attempts that the stop has aborted. */
  #cutShort: readonly Attempt[] = [];
  /** By the key of its entry, how often in a row a request could not be read. */
  readonly #unreadable = new Map<string, number>();
  /** At the last step, no request was left waiting. */
  #isDrained = false;

  constructor(host: TaskHost, task: CompiledTask) {
    this.#host = host;
    this.#task = task;
    this.#place = queuePlace(task.name);
    this.#claims = new Claims(task.name, this.#place);
    this.executor = new Executor(host, task);
    this.#quota = new Quota(task, host.storage.fenced, host.background.leaseMs, host.background.pollMs);
    this.#worker = host.background.worker(`Running the task ${task.name}`, () => this.#step());
    this.#alarm = new Alarm(host.clock, host.stopping, () => this.#worker.wake());
    host.stopping.addEventListener('abort', () => {
      for (const attempt of this.#claims.all()) attempt.abort(host.stopping.reason);
      this.#cutShort = this.#claims.all().filter(({ aborted }) => aborted?.error === host.stopping.reason);
    });
  }

  /** Claims a new request in its own commit, if it would overtake none. That saves a read and a commit. */
  claimEarly(key: string, prefix: string, name: string): Uint8Array | undefined {
    const known = this.#claims.get(key);
    if (known) return known.isEarly ? known.entry.value : undefined;
    if (!this.#isDrained || this.#host.stopping.aborted || !this.#quota.hasSpare) return undefined;
    const attempt = new Attempt(key, prefix, name, 1, this.#quota.holder);
    attempt.isEarly = true;
    if (this.#claims.size === 0) this.#worker.wake();
    this.#claims.add(attempt);
    this.#quota.add(1);
    return attempt.entry.value;
  }

  /** An entry with this key may have been stored. It certainly was, if what was `set` with it is given. */
  offer(key: string, set?: Changed['set']): void {
    const attempt = this.#claims.get(key);
    if (attempt?.isEarly) {
      attempt.isEarly = false;
      return void detached(() => this.#start(attempt, set));
    }
    if (this.#rewind === undefined || key < this.#rewind) this.#rewind = key;
    this.#worker.wake();
  }

  /** An actor may have cancelled or replaced what it had under a name. */
  doubt(prefix: string, name: string): void {
    this.#alarm.doubt();
    if (this.#claims.doubt(prefix, name)) this.#worker.wake();
  }

  /** Whether nothing runs here, and nothing that is due could start. */
  async isSettled(): Promise<boolean> {
    const now = this.#host.clock.now();
    if (this.#claims.size > 0) return false;
    const [due] = await collect(pastDamage(this.#host.storage.core), {
      ...this.#place,
      lt: dueBy(now),
      limit: 1,
    });
    return due === undefined || this.#quota.room(now).reopensAt !== undefined;
  }

  /** The attempts that the stop has aborted are not counted, and others may take them over at once. */
  async stop(): Promise<void> {
    await this.#worker.stop();
    const { storage } = this.#host;
    await Promise.allSettled(this.#cutShort.map((attempt) => this.#handBack(attempt)));
    await new Promise<void>((resolve) => {
      this.#onFinish = (): void => void (this.#claims.size === 0 && resolve());
      this.#onFinish();
    });
    this.executor.close();
    const leaving = this.#quota.leave();
    // If that fails, the others take over a little later.
    if (leaving) await commit(storage, leaving).catch(() => {});
  }

  /** Undoes a claim, so that the attempt does not count. */
  #handBack({ entry, prefix, name, number }: Attempt): Promise<boolean> {
    const address = { ...this.#place, key: entry.key };
    return unlessConflict(this.#host.storage, {
      writes: [{ ...address, value: JSON.stringify([prefix, name, number - 1]) }],
      checks: [isUnchanged(address, entry)],
    });
  }

  async #step(): Promise<number> {
    const { storage, background } = this.#host;
    const quota = this.#quota;
    const isPoll = this.#tidy();
    const now = this.#host.schedule.clockWatch.now();
    const [due, next] = await this.#read(now);
    if (isPoll && due.entries.length === 0) {
      this.#claims.forfeited.clear();
      this.#unreadable.clear();
    }
    await this.#claims.verify(storage.core, isPoll, quota.isRegistered);
    const evictions = quota.evictions(now);
    if (evictions.length > 0) {
      await Promise.all(evictions.map((change) => unlessConflict(storage, change)));
      this.offer('');
      return 0;
    }
    const { count, reopensAt } = quota.room(now);
    const free = due.entries.flatMap((entry) => this.#attemptFor(entry) ?? []);
    this.#claims.endRead();
    const taken = free.slice(0, Math.max(0, count));
    const waits = free.length > 0 || due.rest !== undefined;
    this.#isDrained = taken.length === free.length && due.rest === undefined;
    this.#alarm.set(waits && reopensAt !== undefined ? reopensAt : next);
    if (this.#host.stopping.aborted) return Infinity;
    const givesWay = taken.length > 0 && quota.givesWay;
    if (taken.length > 0 && !givesWay && (await this.#claim(taken))) {
      this.#cursor = keyAfter((taken.at(-1) as Attempt).entry.key);
      return 0;
    }
    const update = quota.update(this.#claims.size > 0 || free.length > 0, taken.length > 0);
    if (update) await unlessConflict(storage, update);
    if (taken.length > 0) return givesWay ? GIVE_WAY_POLL_MS : 0;
    // What comes before the first free entry is held by somebody, and need not be read again.
    const last = due.entries.at(-1);
    this.#cursor = free[0]?.entry.key ?? (last ? keyAfter(last.key) : this.#cursor);
    if (free.length === 0 && due.rest) return 0;
    // Work that runs or waits keeps the process alive, and this instance's record fresh.
    return this.#claims.size > 0 || (quota.isStored && (last || quota.isRegistered))
      ? background.leaseMs / 8
      : Infinity;
  }

  /** Tells whether it is time to look for what other instances have changed. */
  #tidy(): boolean {
    this.#claims.beginRead();
    const now = realTime.now();
    const isPoll = now - this.#polledAt >= this.#host.background.pollMs * 0.9;
    if (isPoll) this.#polledAt = now;
    if (isPoll) this.#cursor = '';
    else if (this.#rewind !== undefined && this.#rewind < this.#cursor) this.#cursor = this.#rewind;
    this.#rewind = undefined;
    return isPoll;
  }

  /** Some entries that are due, and the time of the first that is not. */
  async #read(now: number): Promise<[due: Page, next: number | undefined]> {
    const { core } = this.#host.storage;
    const { isStored } = this.#quota;
    const [gte, lt] = [this.#cursor, dueBy(now)];
    const room = Math.min(this.#task.concurrency - this.#quota.running, MOST_CLAIMS);
    // The shares come first: a claim that follows them shows in the entries, or else fails this instance's.
    const found = await pastDamage(core).scan([
      ...(isStored ? [this.#quota.range] : []),
      { ...this.#place, gte, lt, limit: Math.max(room, gte === '' ? MOST_CLAIMS / 4 : 1) },
      { ...this.#place, gte: lt, limit: 1 },
    ]);
    if (isStored) this.#quota.observe((found.shift() as Page).entries);
    const [
      due,
      {
        entries: [later],
      },
    ] = found as [Page, Page];
    return [due, later && keyNumber(later.key)];
  }

  /** Undefined if the entry is held by a live instance, or damaged. */
  #attemptFor(entry: Entry): Attempt | undefined {
    if (this.#claims.get(entry.key)) return undefined;
    const queued = queuedOf(entry);
    if (queued === undefined) {
      const what = `The request ${quote(entry.key)} for the task ${this.#task.name}`;
      this.#host.log.warnOnce(
        what,
        `${what} is damaged, and is passed over: restore the store from a backup`,
      );
      return undefined;
    }
    const [prefix, name, attempts = 0, holder] = queued;
    if (holder !== undefined && this.#quota.isAlive(holder)) return undefined;
    // Any other attempt that this instance has claimed and does not know has had no chance to fail.
    const isUnused = holder === this.#quota.holder && !this.#claims.forfeited.has(entry.key);
    return new Attempt(entry.key, prefix, name, isUnused ? attempts : attempts + 1, this.#quota.holder);
  }

  async #claim(attempts: readonly Attempt[]): Promise<boolean> {
    const { storage, clock, stopping } = this.#host;
    const quota = this.#quota;
    const { writes, checks } = quota.claim(attempts.length);
    const claims = attempts.map(({ entry }) => ({ ...this.#place, ...entry }));
    // Their places are taken first, or an early claim could have them meanwhile.
    quota.add(attempts.length);
    let won = false;
    try {
      won = await unlessConflict(storage, { writes: [...writes, ...claims], checks });
    } finally {
      if (!won) quota.running -= attempts.length;
    }
    quota.claimed(won);
    if (!won) return false;
    for (const attempt of attempts) {
      this.#claims.add(attempt);
      if (stopping.aborted) attempt.abort(stopping.reason);
    }
    const started = await Promise.all(attempts.map((attempt) => this.#start(attempt)));
    quota.started(started.filter(Boolean).length, clock.now());
    return true;
  }

  /** Tells whether the attempt has started. */
  async #start(attempt: Attempt, set?: Changed['set']): Promise<boolean> {
    const { storage, log, stopping } = this.#host;
    if (this.#claims.name(attempt)) this.#worker.wake();
    const ended = (): void => {
      attempt.hasEnded = true;
      this.#quota.running--;
      if (!this.#isDrained || !this.#quota.hasSpare) this.#worker.wake();
    };
    const finish = (stored: boolean): void => {
      this.#claims.finish(attempt);
      // Its entry may still be there.
      if (!stored) this.offer(attempt.entry.key);
      if (this.#claims.size === 0) this.#worker.wake();
      this.#onFinish?.();
    };
    try {
      const request = await this.executor.load(attempt, set);
      this.#unreadable.delete(attempt.entry.key);
      if (request && !attempt.aborted) {
        void this.executor.execute(attempt, request, ended).then(finish);
        return true;
      }
      const address = { ...this.#place, key: attempt.entry.key };
      const removal = {
        writes: [deletion(address, address.key)],
        checks: [isUnchanged(address, attempt.entry)],
      };
      ended();
      if (request) void Promise.allSettled([this.#handBack(attempt)]).then(() => finish(false));
      else storage.submit(removal, (error) => finish(!error));
    } catch (error) {
      const failures = (this.#unreadable.get(attempt.entry.key) ?? 0) + 1;
      this.#unreadable.set(attempt.entry.key, failures);
      const ms = backoff(failures, LONGEST_BACKOFF_MS);
      log.error(
        error instanceof PerdureError ? error : unreadableCommand('task', actorName(attempt.prefix), error),
        `Reading the task ${this.#task.name} of ${actorName(attempt.prefix)} failed, and is tried again in ${ms} ms`,
      );
      ended();
      // Another instance may be able to read it.
      const pause = wait(stopping.aborted ? 0 : ms, { signals: [stopping] });
      void Promise.allSettled([this.#handBack(attempt), pause.over]).then(() => finish(false));
    }
    return false;
  }
}
