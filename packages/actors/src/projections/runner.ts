import {
  type Checkpoint,
  type FeedPage,
  feedHead,
  readCheckpoint,
  readFeed,
  type StoredCheckpoint,
} from '@perdure/journal';
import { PerdureError, unlessConflict, type Write } from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Lease } from '../background/lease.ts';
import type { Log, Worker } from '../background/worker.ts';
import type { Tracer } from '../kernel/tracer.ts';
import type { Thrown } from '../kernel/turn.ts';
import type { Watchdog } from '../kernel/watchdog.ts';
import type { Storage } from '../persistence/storage.ts';
import { checkpointChange, fits, movedTo, purgeOldRows } from './checkpoints.ts';
import { type Follower, titleOf } from './follower.ts';

export interface RunnerHost {
  readonly storage: Storage;
  readonly background: Background;
  readonly log: Log;
  readonly watchdog: Watchdog;
  readonly tracer?: Tracer;
  readonly stopping: AbortSignal;
  readonly deps: unknown;
  /** Those in it are told when this instance stores events. */
  readonly feedListeners: Set<() => void>;
  /** A checkpoint has changed. */
  moved(): void;
}

/** Keeps one follower of the feed going: its worker, its lease, its checkpoint and its failures. */
export abstract class Runner<Of extends Follower = Follower> {
  readonly follower: Of;
  /** Told when this instance has moved the checkpoint. */
  readonly listeners: Set<() => void> = new Set();
  lastError: { error: unknown; position: number } | undefined;
  protected readonly host: RunnerHost;
  protected readonly lease: Lease;
  protected isHung = false;
  readonly #worker: Worker;
  readonly #types: Set<string>;
  /** The stored checkpoint, as far as this instance knows, and as it was at the last failure. */
  #known: Checkpoint | undefined;
  #failedAt: Checkpoint | undefined;
  /** The builds whose forerunners are purged, and whose missing events were reported. */
  #purged: string | undefined;
  #warned: string | undefined;
  /** Another instance has the lease, so the poll is enough: to look after each commit would be in vain. */
  #standingBy = false;

  constructor(host: RunnerHost, follower: Of) {
    this.host = host;
    this.#types = new Set(follower.sources);
    this.follower = follower;
    this.#worker = host.background.worker(`The ${titleOf(follower)}`, () =>
      this.#step().catch((error: unknown) => {
        this.failed(error);
        throw error;
      }),
    );
    this.lease = host.background.lease(`projection ${follower.name} ${follower.version}`);
    host.feedListeners.add(() => {
      if (!this.#standingBy) this.#worker.wake();
    });
  }

  /** Whether the checkpoint's position can be believed. */
  isReady(_checkpoint: Checkpoint): boolean {
    return true;
  }

  /** The last failure, unless the follower has got past it since, here or in another instance. */
  failureAt({ build, position }: Checkpoint): Thrown | undefined {
    const at = this.#failedAt;
    return this.isHung || (at?.build === build && at.position === position) ? this.lastError : undefined;
  }

  /** The checkpoint was changed by hand, so there is no reason left to back off. */
  restart(): void {
    this.#worker.failures = 0;
    this.#worker.wake();
    this.moved();
  }

  /** Somebody is about to pass over the event at this position. */
  async beforeSkip(_position: number): Promise<void> {}

  /** Works towards `isReady`. False if that has to wait for another instance. */
  protected async prepare(_checkpoint: StoredCheckpoint): Promise<boolean> {
    return true;
  }

  /** Handles some of the events behind the checkpoint. This instance has the lease. */
  protected abstract catchUp(from: StoredCheckpoint): Promise<void>;

  protected async read(
    { build }: Pick<Checkpoint, 'build'>,
    after: number,
    limit: number,
  ): Promise<FeedPage> {
    const page = await readFeed(this.host.storage, after, limit, this.#types);
    if (page.trimmed) this.#warnOfTrim(build);
    return page;
  }

  /** Commits a new state of the checkpoint, and some writes. Undefined if somebody else has moved it. */
  protected async advance(
    from: StoredCheckpoint,
    to: Partial<Checkpoint>,
    more: readonly Write[] = [],
  ): Promise<StoredCheckpoint | undefined> {
    const next = movedTo(from, to);
    const { writes, checks } = checkpointChange(this.follower.name, from, next);
    if (!(await unlessConflict(this.host.storage, { writes: [...writes, ...more], checks })))
      return undefined;
    this.#known = next;
    // The backoff counts the failures at one event, or a handler that fails now and then would crawl.
    this.#worker.failures = 0;
    this.moved();
    return next;
  }

  protected failed(error: unknown): void {
    this.#failedAt = this.#known;
    this.lastError = { error, position: (this.#known?.position ?? 0) + 1 };
  }

  protected hung(position: number): void {
    const title = titleOf(this.follower);
    const blocked = this.follower.kind === undefined ? 'its rows stand still' : 'later events wait';
    const message = this.host.watchdog.report(
      title,
      `The handler of the ${title}, at position ${position},`,
      blocked,
    );
    this.isHung = true;
    this.lastError = { error: new PerdureError('TIMEOUT', message), position };
  }

  protected moved(): void {
    this.host.moved();
    for (const listener of [...this.listeners]) listener();
  }

  async #step(): Promise<number> {
    const { core } = this.host.storage;
    const { name } = this.follower;
    this.#standingBy = false;
    const checkpoint = await readCheckpoint(core, name);
    if (!fits(this.follower, checkpoint)) return Infinity;
    this.#known = checkpoint;
    if (this.#purged !== checkpoint.build) await purgeOldRows(core, name);
    this.#purged = checkpoint.build;
    if (!this.isReady(checkpoint)) {
      this.#standingBy = !(await this.prepare(checkpoint).finally(this.lease.keep()));
      return this.#standingBy ? this.host.background.pollMs : 0;
    }
    if ((await feedHead(core)) <= checkpoint.position) {
      // Whatever failed here, it was not an event.
      this.#failedAt = undefined;
      return Infinity;
    }
    this.#standingBy = !(await this.lease.hold());
    if (this.#standingBy) return this.host.background.pollMs;
    await this.catchUp(checkpoint).finally(this.lease.keep());
    return 0;
  }

  /** A trim waits for every projection, so only a build that began after it comes here. */
  #warnOfTrim(build: string): void {
    if (this.#warned === build) return;
    this.#warned = build;
    this.host.log.warn(
      `The ${titleOf(this.follower)} goes without events that were trimmed before it began, so what it builds ` +
        'may be incomplete. Do not trim actors whose projections you may need to build again',
    );
  }
}
