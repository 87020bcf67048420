import type { ConcurrentDriver } from '../concurrent-driver.ts';
import type { PerdureError } from '../errors.ts';
import { type Commits, Committer, type CommitterHost, type Diversion } from './committer.ts';
import { type Change, type Done, isWriting } from './core.ts';
import type { PendingChange } from './group.ts';
import { locksOf } from './locks.ts';
import { OptimisticWriter } from './optimistic-writer.ts';
import type { ReaderSettings } from './reader.ts';

/** Stands for a lock that all changes with no claim share: those of the store's own API, which keep their order. */
const ORDER = '\0';

/**
 * Group commit on a concurrent driver. A change that meets a lock which is held for long moves to a second lane, and
 * waits there, so that it holds up no other. Those that must not overtake it follow.
 */
export class Lanes implements Commits {
  readonly overlaps = true;
  readonly refusal: PerdureError | undefined;
  readonly #main: Committer;
  readonly #waiting: Committer;
  readonly #apart: Committer;
  /** For each lock, how many changes in the second lane need it. */
  readonly #awaited = new Map<string, number>();
  /** What kept the last group from its commit. */
  #busy: ReadonlySet<string> | undefined;

  constructor(driver: ConcurrentDriver, settings: ReaderSettings, host: CommitterHost) {
    const hasty = new OptimisticWriter(driver, settings, (locks) => {
      this.#busy = new Set(locks);
    });
    const patient = new OptimisticWriter(driver, settings);
    this.#main = new Committer(driver, hasty, settings, { ...host, divert: (group) => this.#divert(group) });
    this.#waiting = new Committer(driver, patient, settings, host);
    this.#apart = new Committer(driver, patient, settings, host);
  }

  submit(change: Change, done: Done): void {
    (change.apart ? this.#apart : this.#main).submit(change, done);
  }

  async drained(): Promise<void> {
    await Promise.all([this.#main.drained(), this.#apart.drained()]);
  }

  #divert(group: PendingChange[]): Diversion | undefined {
    const busy = this.#busy;
    this.#busy = undefined;
    if (busy === undefined && this.#awaited.size === 0) return undefined;
    const locks = group.map(({ change }) => [...locksOf(change), ...(change.claim ? [] : [ORDER])]);
    const isBlocked = (own: readonly string[]): boolean => own.some((lock) => busy?.has(lock));
    // If the lock in the way is that of a hook or of a whole table, no change can be told from the others.
    const all = busy !== undefined && !locks.some(isBlocked);
    const now: PendingChange[] = [];
    const ahead = new Set<string>();
    for (const [i, pending] of group.entries()) {
      const { change, done } = pending;
      const own = locks[i] as string[];
      const isBarrier = !isWriting(change) && !change.checks?.length;
      const follows = isBarrier ? this.#awaited.size > 0 : own.some((lock) => this.#awaited.has(lock));
      if (!all && !follows && !isBlocked(own)) {
        now.push(pending);
        for (const lock of own) ahead.add(lock);
      } else if (isBarrier ? now.length > 0 : own.some((lock) => ahead.has(lock))) {
        // The lanes run side by side, so it could overtake those that stay. It moves once they have ended.
        if (locks.slice(i).some(isBlocked)) this.#busy = busy;
        return { now, later: group.slice(i) };
      } else {
        // A change of hooks alone has no lock, and a barrier must wait for it all the same.
        this.#wait(change, done, own.length > 0 ? own : [ORDER]);
      }
    }
    return { now, later: [] };
  }

  #wait(change: Change, done: Done, locks: readonly string[]): void {
    this.#count(locks, 1);
    this.#waiting.submit(change, (error) => {
      this.#count(locks, -1);
      done(error);
    });
  }

  #count(locks: readonly string[], step: number): void {
    for (const lock of locks) {
      const count = (this.#awaited.get(lock) ?? 0) + step;
      if (count === 0) this.#awaited.delete(lock);
      else this.#awaited.set(lock, count);
    }
  }
}
