import { Lease } from '../background/lease.ts';
import { Worker } from '../background/worker.ts';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import { readFeed } from '../feed/reader.ts';
import { feedHead } from '../feed/writer.ts';
import { unlessConflict } from '../journal/reads.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Thrown } from '../runtime/turn.ts';
import type { Plan } from './define.ts';
import {
  fits,
  progressChange,
  purgeOldRows,
  type ReadProgress,
  readProgress,
  rowsPlace,
} from './progress.ts';
import { RowBuffer } from './rows.ts';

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
  /** The rows as this instance left them, at the build and position that it left. */
  #kept: { readonly buffer: RowBuffer; readonly build: string; readonly position: number } | undefined;
  #purged: string | undefined;

  constructor(runtime: Runtime, plan: Plan) {
    this.#runtime = runtime;
    this.#types = new Set(plan.sources.map(({ name }) => name));
    this.plan = plan;
    this.cipher = runtime.keyring?.system ?? clearText;
    this.worker = new Worker(runtime, `The projection ${plan.name}`, () => this.#step());
    this.lease = new Lease(runtime, `projection ${plan.name} ${plan.version}`);
    runtime.feed.listeners.add(() => this.worker.wake());
  }

  async #step(): Promise<number> {
    const { core, settings } = this.#runtime;
    const { name } = this.plan;
    const progress = await readProgress(core, name);
    if (!fits(this.plan, progress)) return Infinity;
    if (this.#purged !== progress.build) await purgeOldRows(core, name);
    this.#purged = progress.build;
    if ((await feedHead(core)) <= progress.position) return Infinity;
    if (!(await this.lease.hold())) return settings.pollMs;
    const reached = { position: progress.position };
    try {
      await this.#batch(progress, reached);
    } catch (error) {
      this.lastError = { error, position: reached.position + 1 };
      throw error;
    }
    return 0;
  }

  /** `reached` is kept at the position that is stored. */
  async #batch(progress: ReadProgress, reached: { position: number }): Promise<void> {
    const runtime = this.#runtime;
    const { plan } = this;
    const { build } = progress;
    const kept = this.#kept;
    this.#kept = undefined;
    const buffer =
      kept?.build === build && kept.position === progress.position
        ? kept.buffer
        : new RowBuffer(runtime.reads, plan, rowsPlace(plan.name, progress), this.cipher);
    const page = await readFeed(runtime, progress.position, plan.batchSize, this.#types);
    let { position } = page;
    let thrown: Thrown | undefined;
    for (const event of page.events) {
      const before = event.position - 1;
      try {
        if (!buffer.isFull && runtime.phase === 'running') {
          await buffer.take(() => plan.handle(event, buffer.rows));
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
      const { writes, checks } = progressChange(plan.name, progress, { ...progress, position });
      if (!(await unlessConflict(runtime, { writes: [...writes, ...buffer.drain()], checks }))) return;
      this.#kept = { buffer, build, position };
      reached.position = position;
      runtime.trimmers.wake();
      for (const listener of [...this.listeners]) listener();
    }
    if (thrown) throw thrown.error;
  }
}
