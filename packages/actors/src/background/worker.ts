import { backoff, nextTurn, type Wait, wait } from '@perdure/store';

const LONGEST_BACKOFF_MS = 10_000;

/** Where failures that nobody waits for are told. No method throws. */
export interface Log {
  error(error: unknown, message: string): void;
  warn(message: string): void;
  /** Says nothing of a cause that it has warned of before. */
  warnOnce(cause: string, message: string): void;
}

/**
 * Repeats a step in the background. The step says how many milliseconds to wait: 0 to go on, `Infinity`
 * until it is woken. On a shared store it also polls, since nothing tells it of other instances' commits.
 */
export class Worker {
  /** How many steps in a row have thrown. */
  failures = 0;
  readonly title: string;
  readonly #pollMs: number;
  readonly #log: Log;
  readonly #step: () => Promise<number>;
  #running: Promise<void> | undefined;
  #stopped = false;
  #woken = true;
  /** The step that is under way, or the next, is not a mere poll. */
  #isCalled = false;
  #sleep: Wait | undefined;

  constructor(title: string, step: () => Promise<number>, pollMs: number, log: Log) {
    this.#pollMs = pollMs;
    this.#log = log;
    this.title = title;
    this.#step = step;
  }

  /** It has work that it knows of. A mere poll does not count. */
  get isBusy(): boolean {
    return this.#running !== undefined && !this.#stopped && (this.#woken || this.#isCalled);
  }

  start(): void {
    this.#running ??= this.#loop();
  }

  /** There may be work. The wait after a failure is not cut short. */
  wake(): void {
    // Always noted: the step that ends a run of failures may have looked too early for this work.
    this.#woken = true;
    if (this.failures === 0) this.#sleep?.end();
  }

  /** Resolves when the step that is under way has ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#sleep?.end();
    await this.#running;
  }

  async #loop(): Promise<void> {
    for (await nextTurn(); !this.#stopped; await nextTurn()) {
      this.#isCalled ||= this.#woken;
      this.#woken = false;
      let ms: number;
      try {
        ms = await this.#step();
        this.failures = 0;
      } catch (error) {
        if (this.#stopped) return;
        this.#woken = false;
        ms = backoff(++this.failures, LONGEST_BACKOFF_MS);
        this.#log.error(error, `${this.title} failed, and is tried again in ${ms} ms`);
      }
      if (ms <= 0 || this.#woken || this.#stopped) continue;
      this.#isCalled = false;
      // Work that is waiting keeps the process alive. Looking for work does not.
      this.#sleep = wait(this.failures === 0 ? Math.min(ms, this.#pollMs) : ms, {
        keepAlive: ms !== Infinity,
      });
      await this.#sleep.over;
    }
  }
}
