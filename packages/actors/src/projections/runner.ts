import { setImmediate as nextTurn } from 'node:timers/promises';
import { Lease } from '../background/lease.ts';
import { Worker } from '../background/worker.ts';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import { type FeedPage, readFeed } from '../feed/reader.ts';
import { feedHead } from '../feed/writer.ts';
import { unlessConflict } from '../journal/reads.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Thrown } from '../runtime/turn.ts';
import type { Plan } from './define.ts';
import {
  fits,
  type Progress,
  progressChange,
  purgeOldRows,
  type ReadProgress,
  readProgress,
  rowsPlace,
} from './progress.ts';
import { RowEdit } from './row-edit.ts';
import { RowBuffer } from './rows.ts';

/** What one batch leaves for the next: the rows, and the events that were read while it committed. */
interface Kept extends Pick<Progress, 'build' | 'position'> {
  readonly buffer: RowBuffer;
  readonly ahead?: FeedPage | undefined;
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
    this.#types = new Set(plan.sources.map(({ name }) => name));
    this.plan = plan;
    this.cipher = runtime.keyring?.system ?? clearText;
    this.worker = new Worker(runtime, `The projection ${plan.name}`, () =>
      this.#step().catch((error: unknown) => {
        this.#failedAt = this.#known;
        this.lastError = { error, position: (this.#known?.position ?? 0) + 1 };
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
    await this.#batch(progress);
    return 0;
  }

  async #batch(progress: ReadProgress): Promise<void> {
    const runtime = this.#runtime;
    const { plan } = this;
    const { build } = progress;
    // At least half of the lease is left. Were a slow handler to outlast it, another instance would join in.
    const deadline = performance.now() + runtime.settings.leaseMs / 4;
    const { buffer, ahead } = this.#takeKept(progress);
    const page = ahead ?? (await this.#read(progress.position));
    if (page.trimmed) this.#warnOfTrim(build);
    let { position } = page;
    let thrown: Thrown | undefined;
    for (const event of page.events) {
      const before = event.position - 1;
      const hasRoom = event === page.events[0] || (!buffer.isFull && performance.now() < deadline);
      try {
        if (hasRoom && runtime.phase === 'running') {
          await new RowEdit(buffer, plan.row).run((rows) => plan.handle(event, rows));
          continue;
        }
      } catch (error) {
        thrown = { error };
      }
      // What came before this event is stored, so that it is not handled again at each try.
      position = before;
      break;
    }
    if (position > progress.position) {
      const next = { ...progress, position };
      const { writes, checks } = progressChange(plan.name, progress, next);
      const behind = position === page.position && page.events.length === plan.batchSize;
      const [stored, following] = await Promise.all([
        unlessConflict(runtime, { writes: [...writes, ...buffer.drain()], checks }),
        behind ? this.#readAhead(position) : undefined,
      ]);
      if (!stored) return;
      this.#kept = { buffer, build, position, ahead: following };
      this.#known = next;
      // The backoff counts the failures at one event, or a handler that fails now and then would crawl.
      this.worker.failures = 0;
      this.#moved();
    }
    if (thrown) throw thrown.error;
  }

  #read(after: number): Promise<FeedPage> {
    return readFeed(this.#runtime, after, this.plan.batchSize, this.#types);
  }

  /** Once the commit has begun. If this fails, the next batch reads again, and reports it. */
  async #readAhead(after: number): Promise<FeedPage | undefined> {
    await nextTurn();
    const page = await this.#read(after).catch(() => undefined);
    return page && page.position > after ? page : undefined;
  }

  /** It holds unless somebody else has moved the projection since. */
  #takeKept(progress: Progress): Kept {
    const kept = this.#kept;
    this.#kept = undefined;
    if (kept?.build === progress.build && kept.position === progress.position) return kept;
    const buffer = new RowBuffer(this.#runtime.reads, rowsPlace(this.plan.name, progress), this.cipher);
    return { ...progress, buffer };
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
