import {
  checkCount,
  checkOptions,
  checkText,
  type Entry,
  messageOf,
  PerdureError,
  pages,
} from '@perdure/store';
import type { ProjectionHandle, ProjectionStatus } from '../api/projections.ts';
import { feedHead } from '../feed/writer.ts';
import { progressAddress } from '../journal/layout.ts';
import { type Runtime, systemStopped } from '../runtime/runtime.ts';
import { decode } from '../values/codec.ts';
import {
  fits,
  freshProgress,
  progressOf,
  type ReadProgress,
  readProgress,
  replaceProgress,
  rowsPlace,
} from './progress.ts';
import { openRow } from './rows.ts';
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
      if (this.#known.build === known.build) return row && decode(openRow(place, row, cipher));
    }
  }

  async *iter(
    range: { gte?: string; lt?: string; reverse?: boolean; limit?: number } = {},
  ): AsyncGenerator<{ key: string; row: unknown }, void> {
    const { plan, cipher } = this.#runner;
    this.#runtime.admit(undefined, true);
    checkOptions(range, ['gte', 'lt', 'reverse', 'limit'], 'iter', 'GET');
    for (const bound of [range.gte, range.lt]) if (bound !== undefined) checkText(bound, 'bound', 'GET');
    if (range.limit !== undefined) checkCount(range.limit, 'limit', 'GET');
    const view = await this.#runtime.core.snapshot();
    try {
      const place = rowsPlace(plan.name, this.#fitting(await readProgress(view, plan.name)));
      const rowOf = (entry: Entry): unknown => decode(openRow(place, entry, cipher));
      for await (const entries of pages(view, { ...range, ...place })) {
        for (const entry of entries) yield { key: entry.key, row: rowOf(entry) };
      }
    } finally {
      view.release();
    }
  }

  async caughtUp(options: Waiting = {}): Promise<void> {
    const { core, settings, stopping } = this.#runtime;
    const { listeners, plan } = this.#runner;
    const { timeoutMs = settings.askTimeoutMs, signal } = checked(options, 'caughtUp');
    const deadline = performance.now() + timeoutMs;
    this.#runtime.admit(undefined, false);
    const head = await feedHead(core);
    for (;;) {
      // Listening starts before the read, so that a batch between the two is not missed.
      let wake = (): void => {};
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const timer = setTimeout(wake, Math.max(0, Math.min(settings.pollMs, deadline - performance.now())));
      listeners.add(wake);
      try {
        signal?.throwIfAborted();
        if (stopping.aborted) throw systemStopped();
        const { position } = await this.#progress();
        if (position >= head) return;
        if (performance.now() >= deadline)
          throw this.#late(`${plan.name} is at ${position} of ${head} after ${timeoutMs} ms`);
        await woken;
      } finally {
        clearTimeout(timer);
        listeners.delete(wake);
      }
    }
  }

  async rebuild(options: Waiting = {}): Promise<void> {
    const { plan, worker } = this.#runner;
    const { timeoutMs = Infinity, signal } = checked(options, 'rebuild');
    this.#runtime.admit(undefined, false);
    await replaceProgress(this.#runtime.core, plan.name, () => freshProgress(plan));
    worker.wake(true);
    await this.caughtUp({ timeoutMs, signal });
  }

  async skip(position: number): Promise<void> {
    const { plan, worker } = this.#runner;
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
    worker.wake(true);
  }

  async status(): Promise<ProjectionStatus> {
    const { core } = this.#runtime;
    const { plan, worker, lastError } = this.#runner;
    this.#runtime.admit(undefined, true);
    const progress = await readProgress(core, plan.name);
    const fitting = fits(plan, progress);
    const position = fitting ? progress.position : 0;
    const lag = (await feedHead(core)) - position;
    const stuck = worker.failures > 0 || (lastError?.position === position + 1 && lag > 0);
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
      `This system runs version ${plan.version} of the projection ${plan.name}, and the store ${stored}: run the same code in all instances`,
    );
  }

  #late(where: string): PerdureError {
    const { worker } = this.#runner;
    const stuck = worker.failures > 0;
    const why = stuck ? `It is stuck on: ${messageOf(worker.error)}` : 'Wait longer';
    return new PerdureError(
      'TIMEOUT',
      `The projection ${where}. ${why}`,
      stuck ? { cause: worker.error } : undefined,
    );
  }
}

function checked(options: Waiting, of: string): Waiting {
  checkOptions(options, ['timeoutMs', 'signal'], of, 'CONFIG');
  const { timeoutMs = Infinity } = options;
  if (timeoutMs !== Infinity) checkCount(timeoutMs, 'timeoutMs', 'CONFIG', 1);
  return options;
}
