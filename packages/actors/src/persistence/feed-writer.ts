import { feedHead, feedWrite, lastPosition, type Run, unnumberedRuns } from '@perdure/journal';
import { type CommitHook, type Core, microtask, realTime, type Source, type Write } from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Worker } from '../background/worker.ts';

/** With nobody here to follow the feed, the commits of this long are numbered together. */
const NUMBERING_PAUSE_MS = 200;

/**
 * Adds one record to each commit, which lists its events. Its positions have no gaps, and a reader never has to wait
 * for a straggler: they are given under the write lock, or where commits do not take turns, once it has ended.
 */
export class FeedWriter implements CommitHook<Run> {
  readonly kind = 'feed';
  /** Told when this system may have stored events. */
  readonly listeners: Set<() => void> = new Set();
  readonly #core: Core;
  /** Numbers the commits, also those of an instance that has died. */
  readonly #worker: Worker | undefined;
  #cancelPause: (() => void) | undefined;
  #hasWritten = false;
  /** The worker has stopped, while commands still finish. */
  #isDraining = false;
  #head = 0;
  #telling = false;

  constructor(core: Core, background: Pick<Background, 'worker'>) {
    this.#core = core;
    if (core.concurrent) this.#worker = background.worker('Numbering the feed', () => this.#number());
  }

  async writesFor(runs: Run[], source: Source): Promise<Write[]> {
    return [this.#worker ? unnumberedRuns(runs) : feedWrite(await lastPosition(source), runs)];
  }

  ended(): void {
    this.#hasWritten = true;
    if (this.#worker === undefined) this.#tell();
    else if (this.listeners.size > 0 && !this.#isDraining) this.#worker.wake();
    // It keeps the process alive, so that one which ends by itself leaves nothing unnumbered.
    else this.#cancelPause ??= realTime.after(NUMBERING_PAUSE_MS, this.#resume, true);
  }

  beginStop(): void {
    this.#isDraining = true;
    if (this.#hasWritten) this.ended();
  }

  /** For a stop. If it fails, the next system does it. */
  async flush(): Promise<void> {
    this.#cancelPause?.();
    this.#cancelPause = undefined;
    if (this.#worker && this.#hasWritten) await feedHead(this.#core).catch(() => {});
  }

  readonly #resume = (): void => {
    this.#cancelPause = undefined;
    if (this.#isDraining) void this.flush();
    else this.#worker?.wake();
  };

  async #number(): Promise<number> {
    const head = await feedHead(this.#core);
    if (head !== this.#head) this.#tell();
    this.#head = head;
    return Infinity;
  }

  #tell(): void {
    if (this.#telling || this.listeners.size === 0) return;
    this.#telling = true;
    microtask(() => {
      this.#telling = false;
      for (const listener of [...this.listeners]) listener();
    });
  }
}
