import { defer, microtask } from '@perdure/store/basics';
import { detached } from './async-context.ts';

/** After this many turns in a row, timers and I/O get theirs. That is also when the store starts a group. */
const LONG_SLICE = 2000;
/** Where a commit leaves the thread free, the engine stores one part of a load while the actors work on the next. */
const SHORT_SLICE = 250;

interface Runnable {
  run(): void;
}

/** Runs the actors that have work, from one microtask, so a message costs no promise or timer of its own. */
export class Scheduler {
  /** How many more turns may run before the event loop gets to go on. */
  budget: number = LONG_SLICE;
  readonly #overlaps: () => boolean;
  #ready: Runnable[] = [];
  #armed = false;

  /** `overlaps` tells whether commits leave this thread free. */
  constructor(overlaps: () => boolean) {
    this.#overlaps = overlaps;
  }

  add(cell: Runnable): void {
    this.#ready.push(cell);
    if (this.#armed) return;
    this.#armed = true;
    microtask(this.#drainDetached);
  }

  /** The first caller's context must not reach hooks and recoveries. The drain passes none on to its refills. */
  readonly #drainDetached = (): void => detached(this.#drain);

  readonly #drain = (): void => {
    const ready = this.#ready;
    let next = 0;
    while (next < ready.length && this.budget > 0) (ready[next++] as Runnable).run();
    this.#ready = ready.slice(next);
    if (this.#ready.length === 0) this.#armed = false;
    else defer(this.#refill);
  };

  readonly #refill = (): void => {
    this.budget = this.#overlaps() ? SHORT_SLICE : LONG_SLICE;
    this.#drain();
  };
}
