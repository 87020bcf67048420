import { nextTurn, realTime } from '@perdure/store';
import type { Runtime } from '../runtime/runtime.ts';
import { backoff } from '../supervision/strategy.ts';

const LONGEST_BACKOFF_MS = 10_000;

/**
 * Repeats a step in the background. The step says how many milliseconds to wait: 0 to go on, `Infinity`
 * until it is woken. On a shared store it also polls, since nothing tells it of other instances' commits.
 */
export class Worker {
  /** How many steps in a row have thrown, and what the last one threw. */
  failures = 0;
  error: unknown;
  readonly #runtime: Runtime;
  readonly #title: string;
  readonly #step: () => Promise<number>;
  #running: Promise<void> | undefined;
  #stopped = false;
  #woken = false;
  #resume: (() => void) | undefined;

  constructor(runtime: Runtime, title: string, step: () => Promise<number>) {
    this.#runtime = runtime;
    this.#title = title;
    this.#step = step;
  }

  start(): void {
    this.#running ??= this.#loop();
  }

  /** There may be work. Only `urgent` cuts the wait after a failure short. */
  wake(urgent = false): void {
    // Always noted: the step that ends a run of failures may have looked too early for this work.
    this.#woken = true;
    if (this.failures === 0 || urgent) this.#resume?.();
  }

  /** Resolves when the step that is under way has ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#resume?.();
    await this.#running;
  }

  async #loop(): Promise<void> {
    const { fenced, settings, events } = this.#runtime;
    for (await nextTurn(); !this.#stopped; await nextTurn()) {
      this.#woken = false;
      let ms: number;
      try {
        ms = await this.#step();
        this.failures = 0;
      } catch (error) {
        if (this.#stopped) return;
        this.error = error;
        this.#woken = false;
        ms = backoff(++this.failures, LONGEST_BACKOFF_MS);
        events.error(error, `${this.#title} failed, and is tried again in ${ms} ms`);
      }
      if (ms <= 0 || this.#woken || this.#stopped) continue;
      // Work that is waiting keeps the process alive. Looking for work does not.
      await this.#sleep(fenced && this.failures === 0 ? Math.min(ms, settings.pollMs) : ms, ms !== Infinity);
    }
  }

  #sleep(ms: number, keepAlive: boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#resume = (): void => {
        this.#resume = undefined;
        cancel?.();
        resolve();
      };
      const cancel = ms === Infinity ? undefined : realTime.after(ms, this.#resume, keepAlive);
    });
  }
}
