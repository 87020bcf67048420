import {
  checkCount,
  checkOptions,
  checkText,
  type IterOptions,
  messageOf,
  PerdureError,
  pages,
  realTime,
  selectionOf,
} from '@perdure/store';
import type { ProjectionHandle, ProjectionStatus } from '../api/projections.ts';
import { checkSignal } from '../feed/follow.ts';
import { feedHead } from '../feed/writer.ts';
import { progressAddress } from '../journal/layout.ts';
import { type Runtime, systemStopped } from '../runtime/runtime.ts';
import {
  fits,
  freshProgress,
  progressOf,
  type ReadProgress,
  readProgress,
  replaceProgress,
  rowsPlace,
} from './progress.ts';
import { readRow } from './rows.ts';
import type { Runner } from './runner.ts';

type Waiting = { timeoutMs?: number; signal?: AbortSignal };

/** What `system.projection` gives. */
export class Handle implements ProjectionHandle {
  readonly #runtime: Runtime;
  readonly #runner: Runner;
  /** The build that was current at the last read. */
  #known: ReadProgress | undefined;

  constructor(runtime: Runtime, runner: Runner) {
    this.#runtime = runtime;
    this.#runner = runner;
  }

  async find(key: string): Promise<unknown> {
    const { plan, cipher } = this.#runner;
    this.#runtime.admit(undefined, true);
    checkText(key, 'key of a row', 'GET');
    for (;;) {
      const known = this.#known ?? (await this.#progress());
      const place = rowsPlace(plan.name, known);
      // The progress is read with the row, and after it: if the build still stands, the row was not purged.
      const [row, entry] = await this.#runtime.reads.get([{ ...place, key }, progressAddress(plan.name)]);
      this.#known = this.#fitting(entry && progressOf(entry));
      if (this.#known.build === known.build) return row && readRow(place, row, cipher);
    }
  }

  async *iter(options: IterOptions = {}): AsyncGenerator<{ key: string; row: unknown }, void> {
    const { plan, cipher } = this.#runner;
    this.#runtime.admit(undefined, true);
    const selection = selectionOf(options);
    const view = await this.#runtime.core.snapshot();
    try {
      const place = rowsPlace(plan.name, this.#fitting(await readProgress(view, plan.name)));
      for await (const entries of pages(view, { ...selection, ...place })) {
        for (const entry of entries) yield { key: entry.key, row: readRow(place, entry, cipher) };
      }
    } finally {
      view.release();
    }
  }

  async caughtUp(options: Waiting = {}): Promise<void> {
    const { core, settings, stopping } = this.#runtime;
    const { listeners } = this.#runner;
    const { timeoutMs = settings.askTimeoutMs, signal } = checked(options, 'caughtUp');
    const deadline = realTime.now() + timeoutMs;
    this.#runtime.admit(undefined, false);
    const head = await feedHead(core);
    for (;;) {
      // Listening starts before the read, so that a batch between the two is not missed.
      let wake = (): void => {};
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const waitMs = Math.min(settings.pollMs, deadline - realTime.now());
      const cancel = realTime.after(waitMs, wake, true);
      listeners.add(wake);
      signal?.addEventListener('abort', wake);
      stopping.addEventListener('abort', wake);
      try {
        signal?.throwIfAborted();
        if (stopping.aborted) throw systemStopped();
        const progress = await this.#progress();
        if (progress.position >= head) return;
        if (realTime.now() >= deadline) throw this.#late(progress, head, timeoutMs);
        await woken;
      } finally {
        cancel();
        listeners.delete(wake);
        signal?.removeEventListener('abort', wake);
        stopping.removeEventListener('abort', wake);
      }
    }
  }

  async rebuild(options: Waiting = {}): Promise<void> {
    const { plan } = this.#runner;
    const { timeoutMs = Infinity, signal } = checked(options, 'rebuild');
    this.#runtime.admit(undefined, false);
    signal?.throwIfAborted();
    await replaceProgress(this.#runtime.core, plan.name, () => freshProgress(plan));
    this.#runner.restart();
    await this.caughtUp({ timeoutMs, signal });
  }

  async skip(position: number): Promise<void> {
    const { plan } = this.#runner;
    this.#runtime.admit(undefined, false);
    checkCount(position, 'The position to skip', 'CONFIG', 1);
    const head = await feedHead(this.#runtime.core);
    await replaceProgress(this.#runtime.core, plan.name, (stored) => {
      const progress = this.#fitting(stored);
      if (progress.position === position - 1 && position <= head) return { ...progress, position };
      throw new PerdureError(
        'CONFLICT',
        `Nothing was skipped: ${plan.name} is at ${progress.position} of ${head}, so ${position} is not its next event`,
      );
    });
    this.#runner.restart();
  }

  async status(): Promise<ProjectionStatus> {
    const { core } = this.#runtime;
    const { plan, lastError } = this.#runner;
    this.#runtime.admit(undefined, true);
    const progress = await readProgress(core, plan.name);
    const fitting = fits(plan, progress);
    const position = fitting ? progress.position : 0;
    const lag = (await feedHead(core)) - position;
    const stuck = fitting && lag > 0 && this.#runner.failureAt(progress) !== undefined;
    return { state: fitting ? (stuck ? 'stuck' : 'running') : 'replaced', position, lag, lastError };
  }

  async #progress(): Promise<ReadProgress> {
    return this.#fitting(await readProgress(this.#runtime.reads, this.#runner.plan.name));
  }

  /** Rows of another version may have another shape, so they are never handed out. */
  #fitting(progress: ReadProgress | undefined): ReadProgress {
    const { plan } = this.#runner;
    const stored = progress
      ? `has version ${progress.version} of ${progress.sources.join(', ')}`
      : 'has none';
    if (fits(plan, progress)) return progress;
    throw new PerdureError(
      'CONFIG',
      `This system runs version ${plan.version} of the projection ${plan.name}, and the store ${stored}: run the same code in all instances, and then restart this one or call rebuild`,
    );
  }

  #late(progress: ReadProgress, head: number, timeoutMs: number): PerdureError {
    const failure = this.#runner.failureAt(progress);
    const why = failure ? `It is stuck on: ${messageOf(failure.error)}` : 'Wait longer';
    return new PerdureError(
      'TIMEOUT',
      `The projection ${this.#runner.plan.name} is at ${progress.position} of ${head} after ${timeoutMs} ms. ${why}`,
      failure && { cause: failure.error },
    );
  }
}

function checked(options: Waiting, of: string): Waiting {
  checkOptions(options, ['timeoutMs', 'signal'], of, 'CONFIG');
  const { timeoutMs = Infinity } = options;
  if (timeoutMs !== Infinity) checkCount(timeoutMs, 'timeoutMs', 'CONFIG', 1);
  checkSignal(options.signal);
  return options;
}
