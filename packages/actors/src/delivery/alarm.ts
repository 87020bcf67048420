import { type Clock, isManual, realTime } from '@perdure/store';

/** A wait does not notice when the date is set, or the machine sleeps, so none is longer than this. */
const LONGEST_WAIT_MS = 60_000;
const RECHECK_MS = 200;

/** Wakes a worker at a time of the system's clock, and keeps the process alive until then. */
export class Alarm {
  readonly #clock: Clock;
  readonly #stopping: AbortSignal;
  readonly #ring: () => void;
  #set: { readonly at: number; readonly cancel: () => void } | undefined;
  #isRechecking = false;

  constructor(clock: Clock, stopping: AbortSignal, ring: () => void) {
    this.#clock = clock;
    this.#stopping = stopping;
    this.#ring = ring;
    stopping.addEventListener('abort', () => this.set(undefined));
  }

  set(at: number | undefined): void {
    if (this.#set?.at === at) return;
    this.#set?.cancel();
    this.#set = undefined;
    if (at === undefined || this.#stopping.aborted) return;
    const ms = Math.min(at - this.#clock.now(), isManual(this.#clock) ? Infinity : LONGEST_WAIT_MS);
    const ring = (): void => {
      this.#set = undefined;
      this.#ring();
    };
    this.#set = { at, cancel: this.#clock.after(ms, ring, true) };
  }

  /** What it is set for may be gone, and must not keep the process alive. */
  doubt(): void {
    if (this.#set === undefined || this.#isRechecking) return;
    this.#isRechecking = true;
    realTime.after(RECHECK_MS, () => {
      this.#isRechecking = false;
      this.#ring();
    });
  }
}
