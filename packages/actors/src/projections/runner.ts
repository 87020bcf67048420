import { type Checkpoint, feedHead, readCheckpoint, readFeed, type StoredCheckpoint } from '@perdure/journal';
import { nextTurn, PerdureError, realTime, unlessConflict } from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Lease } from '../background/lease.ts';
import type { Log, Worker } from '../background/worker.ts';
import type { Thrown } from '../kernel/turn.ts';
import type { Watchdog } from '../kernel/watchdog.ts';
import type { Storage } from '../persistence/storage.ts';
import { type HandledBatch, handleBatch } from './batch.ts';
import { checkpointChange, fits, movedTo, purgeOldRows } from './checkpoints.ts';
import type { CompiledProjection } from './define.ts';
import { RowBuffer } from './rows.ts';

export interface RunnerHost {
  readonly storage: Storage;
  readonly background: Background;
  readonly log: Log;
  readonly watchdog: Watchdog;
  readonly stopping: AbortSignal;
  /** Those in it are told when this instance stores events. */
  readonly feedListeners: Set<() => void>;
  /** A checkpoint has changed. */
  moved(): void;
}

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
export class Runner {
  readonly projection: CompiledProjection;
  /** Told when this instance has moved the projection on. */
  readonly listeners: Set<() => void> = new Set();
  lastError: { error: unknown; position: number } | undefined;
  readonly #host: RunnerHost;
  readonly #worker: Worker;
  readonly #lease: Lease;
  readonly #types: Set<string>;
  #kept: Kept | undefined;
  /** The stored checkpoint, as far as this instance knows, and as it was at the last failure. */
  #known: Checkpoint | undefined;
  #failedAt: Checkpoint | undefined;
  /** The builds whose forerunners are purged, and whose missing events were reported. */
  #purged: string | undefined;
  #warned: string | undefined;
  /** Another instance has the lease, so the poll is enough: to look after each commit would be in vain. */
  #standingBy = false;
  #isHung = false;

  constructor(host: RunnerHost, projection: CompiledProjection) {
    this.#host = host;
    this.#types = new Set(projection.sources);
    this.projection = projection;
    this.#worker = host.background.worker(`The projection ${projection.name}`, () =>
      this.#step().catch((error: unknown) => {
        this.#failed(error);
        throw error;
      }),
    );
    this.#lease = host.background.lease(`projection ${projection.name} ${projection.version}`);
    host.feedListeners.add(() => {
      if (!this.#standingBy) this.#worker.wake();
    });
  }

  /** The last failure, unless the projection has got past it since, here or in another instance. */
  failureAt({ build, position }: Checkpoint): Thrown | undefined {
    const at = this.#failedAt;
    return this.#isHung || (at?.build === build && at.position === position) ? this.lastError : undefined;
  }

  /** The checkpoint was changed by hand, so there is no reason left to back off. */
  restart(): void {
    this.#worker.failures = 0;
    this.#worker.wake();
    this.#moved();
  }

  #failed(error: unknown): void {
    this.#failedAt = this.#known;
    this.lastError = { error, position: (this.#known?.position ?? 0) + 1 };
  }

  #moved(): void {
    this.#host.moved();
    for (const listener of [...this.listeners]) listener();
  }

  async #step(): Promise<number> {
    const { core } = this.#host.storage;
    const { name } = this.projection;
    this.#standingBy = false;
    const checkpoint = await readCheckpoint(core, name);
    if (!fits(this.projection, checkpoint)) return Infinity;
    this.#known = checkpoint;
    if (this.#purged !== checkpoint.build) await purgeOldRows(core, name);
    this.#purged = checkpoint.build;
    if ((await feedHead(core)) <= checkpoint.position) {
      // Whatever failed here, it was not an event.
      this.#failedAt = undefined;
      return Infinity;
    }
    this.#standingBy = !(await this.#lease.hold());
    if (this.#standingBy) return this.#host.background.pollMs;
    await this.#catchUp(checkpoint).finally(this.#lease.keep());
    return 0;
  }

  /** Goes on for as long as the batches are full. Each is handled while the one before it commits. */
  async #catchUp(from: StoredCheckpoint): Promise<void> {
    const pass: Pass = { build: from.build, buffer: this.#takeBuffer(from), lost: false };
    let checkpoint = from;
    let batch = await this.#handle(pass, from.position);
    while (batch.position > checkpoint.position) {
      const storing = this.#store(pass, checkpoint, batch.position);
      // Both end before this step does, or two runs of the handler would overlap.
      const [ahead] = await Promise.all([this.#handleAfter(pass, batch), storing.catch(() => {})]);
      const stored = await storing;
      if (stored === undefined) return;
      checkpoint = stored;
      batch = ahead ?? batch;
    }
    this.#kept = { buffer: pass.buffer, build: pass.build, position: checkpoint.position };
    if (batch.thrown) throw batch.thrown.error;
  }

  async #handle(pass: Pass, after: number): Promise<HandledBatch> {
    const { storage, background, stopping, watchdog } = this.#host;
    // A slow handler's rows still show soon, and a crash costs little of its work.
    const deadline = realTime.now() + background.leaseMs / 4;
    const page = await readFeed(storage, after, this.projection.batchSize, this.#types);
    if (page.trimmed) this.#warnOfTrim(pass.build);
    const isWanted = (): boolean => !stopping.aborted && !pass.lost;
    return handleBatch(this.projection, page, pass.buffer, {
      deadline,
      isWanted,
      watchdog,
      onHung: (position) => this.#hung(position),
    }).finally(() => {
      this.#isHung = false;
    });
  }

  #hung(position: number): void {
    const { name } = this.projection;
    const handler = `The handler of the projection ${name}, at position ${position},`;
    const message = this.#host.watchdog.report(`projection ${name}`, handler, 'its rows stand still');
    this.#isHung = true;
    this.lastError = { error: new PerdureError('TIMEOUT', message), position };
  }

  /** Once the commit has begun. If the reading fails, the next step reads again, and reports it. */
  async #handleAfter(pass: Pass, { behind, position }: HandledBatch): Promise<HandledBatch | undefined> {
    if (!behind) return undefined;
    await nextTurn();
    try {
      return (await this.#lease.hold()) ? await this.#handle(pass, position) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Commits the buffer's changes with the position. Undefined if somebody else has moved the projection. */
  async #store(pass: Pass, from: StoredCheckpoint, position: number): Promise<StoredCheckpoint | undefined> {
    const next = movedTo(from, position);
    const { writes, checks } = checkpointChange(this.projection.name, from, next);
    try {
      const rows = await pass.buffer.drain();
      pass.lost = !(await unlessConflict(this.#host.storage, { writes: [...writes, ...rows], checks }));
    } catch (error) {
      pass.lost = true;
      // At once, since the handler may hold the step up for long.
      this.#failed(error);
      throw error;
    }
    if (pass.lost) return undefined;
    this.#known = next;
    // The backoff counts the failures at one event, or a handler that fails now and then would crawl.
    this.#worker.failures = 0;
    this.#moved();
    return next;
  }

  /** The kept rows hold unless somebody else has moved the projection since. */
  #takeBuffer(checkpoint: Checkpoint): RowBuffer {
    const kept = this.#kept;
    this.#kept = undefined;
    if (kept?.build === checkpoint.build && kept.position === checkpoint.position) return kept.buffer;
    return new RowBuffer(this.#host.storage, this.projection, checkpoint);
  }

  /** A trim waits for every projection, so only a build that began after it comes here. */
  #warnOfTrim(build: string): void {
    if (this.#warned === build) return;
    this.#warned = build;
    this.#host.log.warn(
      `The projection ${this.projection.name} is built without events that were trimmed before it began, so its rows ` +
        'may be incomplete. Do not trim actors whose projections you may need to build again',
    );
  }
}
