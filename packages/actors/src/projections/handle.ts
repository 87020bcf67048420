import {
  checkpointAddress,
  checkpointOf,
  feedHead,
  readCheckpoint,
  rowsPlace,
  type StoredCheckpoint,
} from '@perdure/journal';
import {
  checkCount,
  checkOptions,
  checkSignal,
  checkText,
  type IterOptions,
  messageOf,
  PerdureError,
  pages,
  realTime,
  selectionOf,
  wait,
} from '@perdure/store';
import type { IndexOptions, ProjectionHandle, ProjectionStatus } from '../api/projections.ts';
import { type Activity, systemStopped } from '../kernel/activity.ts';
import type { Storage } from '../persistence/storage.ts';
import { fits, freshCheckpoint, replaceCheckpoint } from './checkpoints.ts';
import { IndexQuery } from './index-query.ts';
import { readRow } from './rows.ts';
import type { Runner } from './runner.ts';

type Waiting = { timeoutMs?: number; signal?: AbortSignal };

export interface HandleHost {
  readonly storage: Storage;
  readonly activity: Pick<Activity, 'assertOpen' | 'assertRunning' | 'stopping'>;
  readonly askTimeoutMs: number;
  readonly pollMs: number;
}

/** What `system.projection` gives. */
export class Handle implements ProjectionHandle {
  readonly #host: HandleHost;
  readonly #runner: Runner;
  /** The build that was current at the last read. */
  #known: StoredCheckpoint | undefined;
  readonly #sampled = new Set<string>();

  constructor(host: HandleHost, runner: Runner) {
    this.#host = host;
    this.#runner = runner;
  }

  async find(key: string): Promise<unknown> {
    const { projection } = this.#runner;
    const { systemCipher: cipher, codecs } = this.#host.storage;
    this.#host.activity.assertOpen();
    checkText(key, 'key of a row', 'GET');
    for (;;) {
      const known = this.#known ?? (await this.#checkpoint());
      const place = rowsPlace(projection.name, known);
      // The checkpoint is read with the row, and after it: if the build still stands, the row was not purged.
      const [row, entry] = await this.#host.storage.reads.get([
        { ...place, key },
        checkpointAddress(projection.name),
      ]);
      this.#known = this.#fitting(entry && checkpointOf(entry));
      if (this.#known.build === known.build) return row && readRow(place, row, cipher, codecs);
    }
  }

  async *iter(options: IterOptions = {}): AsyncGenerator<{ key: string; row: unknown }, void> {
    const { projection } = this.#runner;
    const { systemCipher: cipher, codecs } = this.#host.storage;
    this.#host.activity.assertOpen();
    const selection = selectionOf(options);
    const view = await this.#host.storage.core.snapshot();
    try {
      const place = rowsPlace(projection.name, this.#fitting(await readCheckpoint(view, projection.name)));
      for await (const entries of pages(view, { ...selection, ...place })) {
        for (const entry of entries) yield { key: entry.key, row: readRow(place, entry, cipher, codecs) };
      }
    } finally {
      view.release();
    }
  }

  async *by(index: string, options: IndexOptions = {}): AsyncGenerator<object, void> {
    const { projection } = this.#runner;
    const { storage, activity } = this.#host;
    activity.assertOpen();
    const query = new IndexQuery(projection, index, options);
    const view = await storage.core.snapshot();
    try {
      const checkpoint = this.#fitting(await readCheckpoint(view, projection.name));
      if (!this.#sampled.has(index)) await query.checkSample(view, checkpoint, storage);
      this.#sampled.add(index);
      yield* query.run(view, checkpoint, storage);
    } finally {
      view.release();
    }
  }

  async caughtUp(options: Waiting = {}): Promise<void> {
    const { storage, activity, askTimeoutMs, pollMs } = this.#host;
    const { stopping } = activity;
    const { timeoutMs = askTimeoutMs, signal } = checked(options, 'caughtUp');
    const deadline = realTime.now() + timeoutMs;
    this.#host.activity.assertRunning();
    const head = await feedHead(storage.core);
    for (;;) {
      // Listening starts before the read, so that a batch between the two is not missed.
      const ms = Math.min(pollMs, deadline - realTime.now());
      const moved = wait(ms, { signals: [signal, stopping], wakers: this.#runner.listeners });
      try {
        signal?.throwIfAborted();
        if (stopping.aborted) throw systemStopped();
        const checkpoint = await this.#checkpoint();
        if (checkpoint.position >= head) return;
        if (realTime.now() >= deadline) throw this.#late(checkpoint, head, timeoutMs);
        await moved.over;
      } finally {
        moved.end();
      }
    }
  }

  async rebuild(options: Waiting = {}): Promise<void> {
    const { projection } = this.#runner;
    const { timeoutMs = Infinity, signal } = checked(options, 'rebuild');
    this.#host.activity.assertRunning();
    signal?.throwIfAborted();
    await replaceCheckpoint(this.#host.storage.core, projection.name, () => freshCheckpoint(projection));
    this.#runner.restart();
    await this.caughtUp({ timeoutMs, signal });
  }

  async skip(position: number): Promise<void> {
    const { projection } = this.#runner;
    this.#host.activity.assertRunning();
    checkCount(position, 'The position to skip', 'CONFIG', 1);
    const head = await feedHead(this.#host.storage.core);
    await replaceCheckpoint(this.#host.storage.core, projection.name, (stored) => {
      const checkpoint = this.#fitting(stored);
      if (checkpoint.position === position - 1 && position <= head) return { ...checkpoint, position };
      throw new PerdureError(
        'CONFLICT',
        `Nothing was skipped: ${projection.name} is at ${checkpoint.position} of ${head}, so ${position} is not its next event`,
      );
    });
    this.#runner.restart();
  }

  async status(): Promise<ProjectionStatus> {
    const { core } = this.#host.storage;
    const { projection, lastError } = this.#runner;
    this.#host.activity.assertOpen();
    const checkpoint = await readCheckpoint(core, projection.name);
    const fitting = fits(projection, checkpoint);
    const position = fitting ? checkpoint.position : 0;
    const lag = (await feedHead(core)) - position;
    const stuck = fitting && lag > 0 && this.#runner.failureAt(checkpoint) !== undefined;
    return { state: fitting ? (stuck ? 'stuck' : 'running') : 'replaced', position, lag, lastError };
  }

  async #checkpoint(): Promise<StoredCheckpoint> {
    return this.#fitting(await readCheckpoint(this.#host.storage.reads, this.#runner.projection.name));
  }

  /** Rows of another version may have another shape, so they are never handed out. */
  #fitting(checkpoint: StoredCheckpoint | undefined): StoredCheckpoint {
    const { projection } = this.#runner;
    const stored = checkpoint
      ? `has version ${checkpoint.version} of ${checkpoint.sources.join(', ')}, with ${checkpoint.indexes ? `the indexes ${checkpoint.indexes.join(', ')}` : 'no index'}`
      : 'has none';
    if (fits(projection, checkpoint)) return checkpoint;
    throw new PerdureError(
      'CONFIG',
      `This system runs version ${projection.version} of the projection ${projection.name}, and the store ${stored}: run the same code in all instances, and then restart this one or call rebuild`,
    );
  }

  #late(checkpoint: StoredCheckpoint, head: number, timeoutMs: number): PerdureError {
    const failure = this.#runner.failureAt(checkpoint);
    const why = failure ? `It is stuck on: ${messageOf(failure.error)}` : 'Wait longer';
    return new PerdureError(
      'TIMEOUT',
      `The projection ${this.#runner.projection.name} is at ${checkpoint.position} of ${head} after ${timeoutMs} ms. ${why}`,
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
