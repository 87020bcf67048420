import { microtask } from '@perdure/store';
import type { Watchdog } from '../kernel/watchdog.ts';

type Start = (release: () => void) => void;

/** Lets so many handlers run at a time. Those that wait take turns by group, so that no slow kind starves another. */
export class Limiter {
  readonly #watchdog: Watchdog;
  /** The group that is served next comes first. */
  readonly #waiting = new Map<string, Set<Start>>();
  #free: number;

  constructor(size: number, watchdog: Watchdog, stopping: AbortSignal) {
    this.#free = size;
    this.#watchdog = watchdog;
    // What has not started stays in the store.
    stopping.addEventListener('abort', () => this.#waiting.clear());
  }

  /** Calls `start` once there is a place. That is given up with `release`, or when its work counts as hung. */
  acquire(group: string, start: Start): void {
    if (this.#free > 0 && this.#waiting.size === 0) this.#grant(start);
    else this.#waiting.set(group, (this.#waiting.get(group) ?? new Set()).add(start));
  }

  #grant(start: Start): void {
    let held = true;
    const release = (): void => {
      if (!held) return;
      held = false;
      this.#watchdog.end(watch);
      this.#free++;
      // Not at once: a start may fail and release at once, and thousands in a row would fill the stack.
      if (this.#waiting.size > 0) microtask(this.#serve);
    };
    const watch = this.#watchdog.watch(release);
    this.#free--;
    start(release);
  }

  readonly #serve = (): void => {
    for (const [group, starts] of this.#waiting) {
      if (this.#free === 0) return;
      const [start] = starts;
      starts.delete(start as Start);
      this.#waiting.delete(group);
      if (starts.size > 0) this.#waiting.set(group, starts);
      this.#grant(start as Start);
    }
  };
}
