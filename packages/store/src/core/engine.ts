import { type Clock, microtask } from '../clock.ts';
import type { AnyDriver } from '../concurrent-driver.ts';
import type { Capabilities, Entry, StoreStats } from '../contract.ts';
import { publishDirectory } from '../directory.ts';
import type { Address, Awaitable, DriverContext, Range } from '../driver.ts';
import { asPerdureError, type ErrorCode, PerdureError, quote } from '../errors.ts';
import { type Commits, Committer } from './committer.ts';
import { type Change, Claim, type Core, type Done, isWriting, type Page, type Snapshot } from './core.ts';
import { sweep } from './expiry.ts';
import { Lanes } from './lanes.ts';
import { LockingWriter } from './locking-writer.ts';
import { Reader } from './reader.ts';
import { Snapshots } from './snapshots.ts';

/** The core over one driver. It owns the driver's life: nothing reaches a driver that is closing. */
export class Engine implements Core {
  readonly backend: string;
  readonly capabilities: Capabilities;
  readonly readOnly: boolean;
  readonly concurrent: boolean;
  readonly clock: Clock;
  readonly #driver: AnyDriver;
  readonly #context: DriverContext;
  readonly #reader: Reader;
  readonly #snapshots: Snapshots;
  readonly #committer: Commits;
  readonly #counts = { writes: 0, commits: 0, conflicts: 0 };
  readonly #families = new Map<string, Promise<void>>();
  #claim: Claim | undefined;
  #calls = 0;
  #onIdle: (() => void) | undefined;
  #stopping: Promise<void> | undefined;
  #cancelSweep: (() => void) | undefined;
  #sweeping: Promise<unknown> = Promise.resolve();
  #swept = 0;

  constructor(driver: AnyDriver, context: DriverContext, clock: Clock, sweepIntervalMs: number) {
    const { shared, persistent, backup, checksums } = driver.capabilities;
    const settings = { clock, withChecksum: !checksums };
    const read = <T>(call: () => Awaitable<T>): Promise<T> => this.#call(call, 'GET', 'The read failed');
    this.backend = driver.backend;
    this.capabilities = Object.freeze({ shared, persistent, backup });
    this.readOnly = context.readOnly;
    this.clock = clock;
    this.#driver = driver;
    this.#context = context;
    this.#reader = new Reader(driver, settings, read);
    this.#snapshots = new Snapshots(driver, settings, read);
    const host = { counts: this.#counts, openFamily: (name: string) => this.#openFamily(name) };
    this.concurrent = !('begin' in driver);
    if ('begin' in driver) {
      const writer = new LockingWriter(driver, settings, (error) => context.emit('error', error));
      this.#committer = new Committer(driver, writer, settings, host);
    } else this.#committer = new Lanes(driver, settings, host);
    if (!this.readOnly) this.#sweepEvery(sweepIntervalMs);
  }

  overlaps(): boolean {
    return this.#committer.overlaps;
  }

  assertOpen(): void {
    if (this.#stopping) throw closed();
  }

  get(addresses: readonly Address[]): Promise<(Entry | undefined)[]> {
    return this.#reader.get(addresses);
  }

  scan(ranges: readonly Range[]): Promise<Page[]> {
    return this.#reader.scan(ranges);
  }

  prefixes(family: string, gte: string, limit: number): Promise<string[]> {
    return this.#reader.prefixes(family, gte, limit);
  }

  families(): Promise<string[]> {
    return this.#reader.families();
  }

  snapshot(): Promise<Snapshot> {
    return this.#snapshots.take();
  }

  openFamily(name: string): Promise<void> {
    // A store that takes no writes creates nothing: the family then reads as empty.
    const open = (): Awaitable<void> =>
      this.readOnly || this.#committer.refusal ? undefined : this.#openFamily(name);
    return this.#call(open, 'CREATE_STORE', `Cannot create ${quote(name)}`);
  }

  submit(change: Change, done: Done): void {
    if (this.#stopping || change.claim?.released) microtask(() => done(closed()));
    else if (this.readOnly && isWriting(change)) microtask(() => done(readOnly()));
    else this.#committer.submit(change, done);
  }

  claim(): Claim | undefined {
    if (this.#claim && !this.#claim.released) return undefined;
    this.#claim = new Claim();
    return this.#claim;
  }

  /** Sweeps take turns, so that each expired entry is counted once. */
  async sweep(): Promise<number> {
    this.#assertWritable();
    const sweeping = this.#sweeping.then(() => sweep(this));
    this.#sweeping = sweeping.catch(() => {});
    const { swept, damaged } = await sweeping;
    this.#swept += swept;
    if (damaged === 0) return swept;
    throw new PerdureError(
      'CORRUPT',
      `The sweep has removed ${damaged} damaged ${damaged === 1 ? 'record' : 'records'} of deadlines. The entries named there ` +
        'have expired, but keep their space: perdure copy leaves them out',
    );
  }

  async compact(): Promise<void> {
    await this.sweep();
    await this.#call(() => this.#driver.compact(), 'STORE', 'The compaction failed');
  }

  backup(directory: string): Promise<void> {
    const fill = async (staging: string): Promise<void> => this.#driver.backup(staging);
    // A driver with no backups says what to use instead, and no directory is made for it.
    const run = (): Promise<void> =>
      this.capabilities.backup ? publishDirectory(directory, fill) : fill(directory);
    return this.#call(run, 'CREATE_STORE', 'The backup failed');
  }

  async stats(): Promise<StoreStats> {
    const { formatVersion, durability, readOnly, machine } = this.#context;
    const figures = await this.#call(() => this.#driver.stats(), 'GET', 'Cannot read the statistics');
    const counts = this.#counts;
    return {
      backend: this.backend,
      formatVersion,
      durability,
      readOnly,
      machine,
      ...counts,
      syncs: durability && this.capabilities.persistent ? counts.commits : 0,
      swept: this.#swept,
      openViews: this.#snapshots.count,
      ...figures,
    };
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  async #stop(): Promise<void> {
    this.#cancelSweep?.();
    await this.#committer.drained();
    if (this.#calls > 0) {
      await new Promise<void>((resolve) => {
        this.#onIdle = resolve;
      });
    }
    await this.#snapshots.releaseAll();
    try {
      await this.#driver.close();
    } catch (error) {
      throw asPerdureError(error, 'STORE', 'The store did not close cleanly');
    }
  }

  async #call<T>(call: () => Awaitable<T>, code: ErrorCode, doing: string): Promise<T> {
    this.assertOpen();
    this.#calls++;
    try {
      return await call();
    } catch (error) {
      throw asPerdureError(error, code, doing);
    } finally {
      if (--this.#calls === 0) this.#onIdle?.();
    }
  }

  #assertWritable(): void {
    this.assertOpen();
    if (this.readOnly) throw readOnly();
    if (this.#committer.refusal) throw this.#committer.refusal;
  }

  #openFamily(name: string): Promise<void> {
    let opening = this.#families.get(name);
    if (opening === undefined) {
      opening = (async () => this.#driver.openFamily(name))();
      opening.catch(() => this.#families.delete(name));
      this.#families.set(name, opening);
    }
    return opening;
  }

  #sweepEvery(ms: number): void {
    this.#cancelSweep = this.clock.after(ms, async () => {
      // The end of writing was reported when it happened, and is no news at each later sweep.
      if (this.#committer.refusal) return;
      try {
        await this.sweep();
      } catch (error) {
        if (!this.#stopping) this.#context.emit('error', asPerdureError(error, 'STORE', 'The sweep failed'));
      }
      if (!this.#stopping) this.#sweepEvery(ms);
    });
  }
}

function closed(): PerdureError {
  return new PerdureError('CLOSED', 'The store is stopped: open it again to use it');
}

function readOnly(): PerdureError {
  return new PerdureError('READ_ONLY', 'The store was opened with readOnly: open it without, to write');
}
