import type { Checkpoint, StoredCheckpoint } from '@perdure/journal';
import { nextTurn, realTime, type Write } from '@perdure/store';
import { type HandledBatch, handleBatch } from './batch.ts';
import type { CompiledProjection } from './define.ts';
import { RowBuffer } from './rows.ts';
import { Runner } from './runner.ts';

/** The rows that the last batch left in memory. */
interface Kept extends Pick<Checkpoint, 'build' | 'position'> {
  readonly buffer: RowBuffer;
}

/** Batches that build on each other. */
interface Pass extends Omit<Kept, 'position'> {
  /** A commit has failed, so whatever is handled after it is in vain. */
  lost: boolean;
}

/** Feeds one projection, a batch at a time. Rows and position commit together, so each event counts once. */
export class RowRunner extends Runner<CompiledProjection> {
  #kept: Kept | undefined;

  /** Goes on for as long as the batches are full. Each is handled while the one before it commits. */
  protected async catchUp(from: StoredCheckpoint): Promise<void> {
    const pass: Pass = { build: from.build, buffer: this.#takeBuffer(from), lost: false };
    let checkpoint = from;
    let batch = await this.#handle(pass, from.position);
    while (batch.position > checkpoint.position) {
      const draining = pass.buffer.drain();
      const storing = this.#store(pass, checkpoint, batch.position, draining);
      // Both end before this step does, or two runs of the handler would overlap.
      const [ahead] = await Promise.all([this.#handleAfter(pass, batch, draining), storing.catch(() => {})]);
      const stored = await storing;
      if (stored === undefined) return;
      checkpoint = stored;
      batch = ahead ?? batch;
    }
    this.#kept = { buffer: pass.buffer, build: pass.build, position: checkpoint.position };
    if (batch.thrown) throw batch.thrown.error;
  }

  async #handle(pass: Pass, after: number): Promise<HandledBatch> {
    const { background, stopping, watchdog, tracer } = this.host;
    const page = await this.read(pass, after, this.follower.batchSize);
    // A slow handler's rows still show soon, and a crash costs little of its work. A slow read must not count, or each
    // page would be read for one event. But if another instance has taken over meanwhile, no time is left.
    const deadline = (await this.lease.hold()) ? realTime.now() + background.leaseMs / 4 : 0;
    const isWanted = (): boolean => !stopping.aborted && !pass.lost;
    return handleBatch(this.follower, page, pass.buffer, {
      deadline,
      isWanted,
      watchdog,
      tracer,
      onHung: (position) => this.hung(position),
    }).finally(() => {
      this.isHung = false;
    });
  }

  /** Once the commit has begun. If the reading fails, the next step reads again, and reports it. */
  async #handleAfter(
    pass: Pass,
    { behind, position }: HandledBatch,
    draining: Promise<unknown>,
  ): Promise<HandledBatch | undefined> {
    if (!behind) return undefined;
    try {
      await draining;
      await nextTurn();
      return (await this.lease.hold()) ? await this.#handle(pass, position) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Commits the buffer's changes with the position. Undefined if somebody else has moved the projection. */
  async #store(
    pass: Pass,
    from: StoredCheckpoint,
    position: number,
    writes: Promise<Write[]>,
  ): Promise<StoredCheckpoint | undefined> {
    try {
      const stored = await this.advance(from, { position }, await writes);
      pass.lost = stored === undefined;
      return stored;
    } catch (error) {
      pass.lost = true;
      // At once, since the handler may hold the step up for long.
      this.failed(error);
      throw error;
    }
  }

  /** The kept rows hold unless somebody else has moved the projection since. */
  #takeBuffer(checkpoint: Checkpoint): RowBuffer {
    const kept = this.#kept;
    this.#kept = undefined;
    if (kept?.build === checkpoint.build && kept.position === checkpoint.position) return kept.buffer;
    return new RowBuffer(this.host.storage, this.follower, checkpoint);
  }
}
