import { feedHead, readCheckpoint, type StoredCheckpoint } from '@perdure/journal';
import {
  checkCount,
  checkOptions,
  checkSignal,
  messageOf,
  PerdureError,
  realTime,
  wait,
} from '@perdure/store';
import type { ConsumerHandle } from '../api/consumers.ts';
import type { ProjectionStatus } from '../api/projections.ts';
import { type Activity, systemStopped } from '../kernel/activity.ts';
import type { Storage } from '../persistence/storage.ts';
import { fits, freshCheckpoint, replaceCheckpoint } from './checkpoints.ts';
import { type Follower, titleOf } from './follower.ts';
import type { Runner } from './runner.ts';

type Waiting = { timeoutMs?: number; signal?: AbortSignal };

export interface HandleHost {
  readonly storage: Storage;
  readonly activity: Pick<Activity, 'assertOpen' | 'assertRunning' | 'stopping'>;
  readonly askTimeoutMs: number;
  readonly pollMs: number;
}

/** What `system.projection` gives for any follower of the feed. */
export class Handle<Of extends Follower = Follower> implements ConsumerHandle {
  protected readonly host: HandleHost;
  protected readonly runner: Runner<Of>;

  constructor(host: HandleHost, runner: Runner<Of>) {
    this.host = host;
    this.runner = runner;
  }

  get title(): string {
    return titleOf(this.runner.follower);
  }

  async caughtUp(options: Waiting = {}): Promise<void> {
    const { storage, activity, askTimeoutMs, pollMs } = this.host;
    const { stopping } = activity;
    const { timeoutMs = askTimeoutMs, signal } = checked(options, 'caughtUp');
    const deadline = realTime.now() + timeoutMs;
    this.host.activity.assertRunning();
    const head = await feedHead(storage.core);
    for (;;) {
      // Listening starts before the read, so that a batch between the two is not missed.
      const ms = Math.min(pollMs, deadline - realTime.now());
      const moved = wait(ms, { signals: [signal, stopping], wakers: this.runner.listeners });
      try {
        signal?.throwIfAborted();
        if (stopping.aborted) throw systemStopped();
        const checkpoint = await this.checkpoint();
        if (checkpoint.position >= head && this.runner.isReady(checkpoint)) return;
        if (realTime.now() >= deadline) throw this.#late(checkpoint, head, timeoutMs);
        await moved.over;
      } finally {
        moved.end();
      }
    }
  }

  async rebuild(options: Waiting = {}): Promise<void> {
    const projection = this.runner.follower;
    const { timeoutMs = Infinity, signal } = checked(options, 'rebuild');
    this.host.activity.assertRunning();
    signal?.throwIfAborted();
    await replaceCheckpoint(this.host.storage.core, projection.name, () => freshCheckpoint(projection));
    this.runner.restart();
    await this.caughtUp({ timeoutMs, signal });
  }

  async skip(position: number): Promise<void> {
    const projection = this.runner.follower;
    this.host.activity.assertRunning();
    checkCount(position, 'The position to skip', 'CONFIG', 1);
    await this.runner.beforeSkip(position);
    const head = await feedHead(this.host.storage.core);
    await replaceCheckpoint(this.host.storage.core, projection.name, (stored) => {
      const checkpoint = this.fitting(stored);
      if (checkpoint.position === position - 1 && position <= head) return { ...checkpoint, position };
      throw new PerdureError(
        'CONFLICT',
        `Nothing was skipped: ${projection.name} is at ${checkpoint.position} of ${head}, so ${position} is not its next event`,
      );
    });
    this.runner.restart();
  }

  async status(): Promise<ProjectionStatus> {
    const { core } = this.host.storage;
    const { follower: projection, lastError } = this.runner;
    this.host.activity.assertOpen();
    const checkpoint = await readCheckpoint(core, projection.name);
    const fitting = fits(projection, checkpoint);
    const position = fitting ? checkpoint.position : 0;
    const lag = (await feedHead(core)) - position;
    const hasWork = fitting && (lag > 0 || !this.runner.isReady(checkpoint));
    const stuck = hasWork && this.runner.failureAt(checkpoint) !== undefined;
    return { state: fitting ? (stuck ? 'stuck' : 'running') : 'replaced', position, lag, lastError };
  }

  protected async checkpoint(): Promise<StoredCheckpoint> {
    return this.fitting(await readCheckpoint(this.host.storage.reads, this.runner.follower.name));
  }

  /** Rows of another version may have another shape, so they are never handed out. */
  protected fitting(checkpoint: StoredCheckpoint | undefined): StoredCheckpoint {
    const projection = this.runner.follower;
    const stored = checkpoint
      ? `has version ${checkpoint.version} of ${checkpoint.sources.join(', ')}, with ${checkpoint.indexes ? `the indexes ${checkpoint.indexes.join(', ')}` : 'no index'}`
      : 'has none';
    if (fits(projection, checkpoint)) return checkpoint;
    throw new PerdureError(
      'CONFIG',
      `This system runs version ${projection.version} of the ${this.title}, and the store ${stored}: run the same code in all instances, and then restart this one or call rebuild`,
    );
  }

  #late(checkpoint: StoredCheckpoint, head: number, timeoutMs: number): PerdureError {
    const failure = this.runner.failureAt(checkpoint);
    const why = failure ? `It is stuck on: ${messageOf(failure.error)}` : 'Wait longer';
    return new PerdureError(
      'TIMEOUT',
      `The ${this.title} is at ${checkpoint.position} of ${head} after ${timeoutMs} ms. ${why}`,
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
