import { nextTurn, realTime } from '@perdure/store';
import { Lease } from '../background/lease.ts';
import { Worker } from '../background/worker.ts';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import { readFeed } from '../feed/reader.ts';
import { feedHead } from '../feed/writer.ts';
import { unlessConflict } from '../journal/reads.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Thrown } from '../runtime/turn.ts';
import { type Batch, handleBatch } from './batch.ts';
import type { Plan } from './define.ts';
import {
  fits,
  movedTo,
  type Progress,
  progressChange,
  purgeOldRows,
  type ReadProgress,
  readProgress,
  rowsPlace,
} from './progress.ts';
import { RowBuffer } from './rows.ts';

/** The rows that the last batch left in memory. */
interface Kept extends Pick<Progress, 'build' | 'position'> {
  readonly buffer: RowBuffer;
}

/** Batches that build on each other. */
interface Run extends Omit<Kept, 'position'> {
  /** A commit has failed, so whatever is handled after it is in vain. */
  lost: boolean;
}

/** Feeds one projection, a batch at a time. Rows and position commit together, so each event counts once. */
export class Runner {
  readonly plan: Plan;
  readonly cipher: Cipher;
  readonly worker: Worker;
  readonly lease: Lease;
  /** Told when this instance has moved the projection on. */
  readonly listeners: Set<() => void> = new Set();
  lastError: { error: unknown; position: number } | undefined;
  readonly #runtime: Runtime;
  readonly #types: Set<string>;
  #kept: Kept | undefined;
  /** The stored progress, as far as this instance knows, and as it was at the last failure. */
  #known: Progress | undefined;
  #failedAt: Progress | undefined;
  /** The builds whose forerunners are purged, and whose missing events were reported. */
  #purged: string | undefined;
  #warned: string | undefined;
  /** Another instance has the lease, so the poll is enough: to look after each commit would be in vain. */
  #standingBy = false;

  constructor(runtime: Runtime, plan: Plan) {
    this.#runtime = runtime;
    this.#types = new Set(plan.sources);
    this.plan = plan;
    this.cipher = runtime.keyring?.system ?? clearText;
    this.worker = new Worker(runtime, `The projection ${plan.name}`, () =>
      this.#step().catch((error: unknown) => {
        this.#failed(error);
        throw error;
      }),
    );
    this.lease = new Lease(runtime, `projection ${plan.name} ${plan.version}`);
    runtime.feed.listeners.add(() => {
      if (!this.#standingBy) this.worker.wake();
    });
  }

  /** The last failure, unless the projection has got past it since, here or in another instance. */
  failureAt({ build, position }: Progress): Thrown | undefined {
    const at = this.#failedAt;
    return at?.build === build && at.position === position ? this.lastError : undefined;
  }

  /** The progress was changed by hand, so there is no reason left to back off. */
  restart(): void {
    this.worker.failures = 0;
    this.worker.wake();
    this.#moved();
  }

  #failed(error: unknown): void {
    this.#failedAt = this.#known;
    this.lastError = { error, position: (this.#known?.position ?? 0) + 1 };
  }

  #moved(): void {
    this.#runtime.trimmers.wake();
    for (const listener of [...this.listeners]) listener();
  }

  async #step(): Promise<number> {
    const { core, settings } = this.#runtime;
    const { name } = this.plan;
    this.#standingBy = false;
    const progress = await readProgress(core, name);
    if (!fits(this.plan, progress)) return Infinity;
    this.#known = progress;
    if (this.#purged !== progress.build) await purgeOldRows(core, name);
    this.#purged = progress.build;
    if ((await feedHead(core)) <= progress.position) {
      // Whatever failed here, it was not an event.
      this.#failedAt = undefined;
      return Infinity;
    }
    this.#standingBy = !(await this.lease.hold());
    if (this.#standingBy) return settings.pollMs;
    await this.#catchUp(progress);
    return 0;
  }

  /** Goes on for as long as the batches are full. Each is handled while the one before it commits. */
  async #catchUp(from: ReadProgress): Promise<void> {
    const run: Run = { build: from.build, buffer: this.#takeBuffer(from), lost: false };
    let progress = from;
    let batch = await this.#handle(run, from.position);
    while (batch.position > progress.position) {
      const storing = this.#store(run, progress, batch.position);
      // Both end before this step does, or two runs of the handler would overlap.
      const [ahead] = await Promise.all([this.#handleAfter(run, batch), storing.catch(() => {})]);
      const stored = await storing;
      if (stored === undefined) return;
      progress = stored;
      batch = ahead ?? batch;
    }
    this.#kept = { buffer: run.buffer, build: run.build, position: progress.position };
    if (batch.thrown) throw batch.thrown.error;
  }

  async #handle(run: Run, after: number): Promise<Batch> {
    const runtime = this.#runtime;
    // At least half of the lease is left. Were a slow handler to outlast it, another instance would join in.
    const deadline = realTime.now() + runtime.settings.leaseMs / 4;
    const page = await readFeed(runtime, after, this.plan.batchSize, this.#types);
    if (page.trimmed) this.#warnOfTrim(run.build);
    const isWanted = (): boolean => runtime.phase === 'running' && !run.lost;
    return handleBatch(this.plan, page, run.buffer, { deadline, isWanted });
  }

  /** Once the commit has begun. If the reading fails, the next step reads again, and reports it. */
  async #handleAfter(run: Run, { behind, position }: Batch): Promise<Batch | undefined> {
    if (!behind) return undefined;
    await nextTurn();
    try {
      return (await this.lease.hold()) ? await this.#handle(run, position) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Commits the buffer's changes with the position. Undefined if somebody else has moved the projection. */
  async #store(run: Run, from: ReadProgress, position: number): Promise<ReadProgress | undefined> {
    const next = movedTo(from, position);
    const { writes, checks } = progressChange(this.plan.name, from, next);
    try {
      run.lost = !(await unlessConflict(this.#runtime, {
        writes: [...writes, ...run.buffer.drain()],
        checks,
      }));
    } catch (error) {
      run.lost = true;
      // At once, since the handler may hold the step up for long.
      this.#failed(error);
      throw error;
    }
    if (run.lost) return undefined;
    this.#known = next;
    // The backoff counts the failures at one event, or a handler that fails now and then would crawl.
    this.worker.failures = 0;
    this.#moved();
    return next;
  }

  /** The kept rows hold unless somebody else has moved the projection since. */
  #takeBuffer(progress: Progress): RowBuffer {
    const kept = this.#kept;
    this.#kept = undefined;
    if (kept?.build === progress.build && kept.position === progress.position) return kept.buffer;
    return new RowBuffer(this.#runtime.reads, rowsPlace(this.plan.name, progress), this.cipher);
  }

  /** A trim waits for every projection, so only a build that began after it comes here. */
  #warnOfTrim(build: string): void {
    if (this.#warned === build) return;
    this.#warned = build;
    this.#runtime.events.warn(
      `The projection ${this.plan.name} is built without events that were trimmed before it began, so its rows ` +
        'may be incomplete. Do not trim actors whose projections you may need to build again',
    );
  }
}
