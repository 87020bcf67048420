import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Awaitable, type DriverContext, type Figures, fileIdentity } from '@perdure/store';
import { Connection } from './connection.ts';
import { betweenCommits } from './entrance.ts';
import { busy, isBusy, lostFooting, translate } from './errors.ts';
import { Guard } from './guard.ts';
import { announce } from './index-header.ts';
import { findLocks, forgetLocks } from './locks.ts';
import { FILE, INDEX, LOG, type Place } from './place.ts';
import { appliedSettings, initialise, inspect, tune, upgrade } from './setup.ts';
import { syncLog } from './sync-log.ts';
import { type Writing, writingOn } from './writing.ts';

/** Each open view needs a connection; this many are kept for the next ones. */
const SPARE_CONNECTIONS = 4;

/** The connections of a store, from when they take SQLite's locks until they close or lose them. */
export class Session {
  readonly main: Connection;
  readonly guard: Guard;
  readonly writing: Writing;
  readonly applied: Figures;
  /**
   * A writing connection that closes last folds the log that it knows into the database, and deletes whichever log
   * has the name. Without the locks, that destroys what others have written. This one only reads, and outlasts it.
   */
  readonly #anchor: Connection;
  readonly #place: Place;
  readonly #context: DriverContext;
  readonly #frozen = new Set<Connection>();
  readonly #spare: Connection[] = [];
  #open = true;

  /** Undefined if SQLite takes no locks, because another connection of this process believes that it has them. */
  static async open(place: Place, context: DriverContext): Promise<Session | undefined> {
    const session = await betweenCommits(join(place.path(), FILE), () => Session.#connect(place, context));
    try {
      if (session && context.durability) await syncLog(place, context.readOnly);
      return session;
    } catch (error) {
      session?.drop();
      throw error;
    }
  }

  static async #connect(place: Place, context: DriverContext): Promise<Session | undefined> {
    const directory = place.path();
    let main: Connection | undefined;
    let anchor: Connection | undefined;
    let session: Session | undefined;
    try {
      if (!context.readOnly && [FILE, LOG].every((file) => existsSync(join(directory, file)))) {
        // Closing a writing connection folds a crash's log into the file, which would change a store that we refuse.
        const probe = connect(place, true, context);
        anchor = probe;
        await probe.patiently(() => inspect(probe, context));
      }
      main = connect(place, context.readOnly, context);
      const applied = await setUp(main, context);
      anchor ??= connect(place, true, context);
      await freeze(anchor);
      const files = [FILE, LOG, INDEX].map((name) => [name, fileIdentity(join(place.handle, name))] as const);
      const found = findLocks(main.db.name);
      anchor.run('ROLLBACK');
      if (found === 'lost') return undefined;
      const locks = found === 'invisible' ? undefined : found;
      const ticket = locks ? announce(locks.index) : 0;
      const footing = { directory: place.handle, descriptor: place.descriptor, files, locks, ticket };
      session = new Session(main, anchor, new Guard(footing), applied, place, context);
      return session;
    } finally {
      if (session === undefined) for (const connection of [main, anchor]) connection?.db.close();
    }
  }

  private constructor(
    main: Connection,
    anchor: Connection,
    guard: Guard,
    applied: Figures,
    place: Place,
    context: DriverContext,
  ) {
    this.main = main;
    this.guard = guard;
    this.applied = applied;
    this.writing = writingOn(main, guard, context);
    this.#anchor = anchor;
    this.#place = place;
    this.#context = context;
  }

  get views(): number {
    return this.#frozen.size;
  }

  /** Whether what was read so far was right. */
  locked(): boolean {
    return this.#open && this.guard.locked();
  }

  readable(): boolean {
    return this.#open && this.guard.readable();
  }

  intact(): boolean {
    return this.#open && this.guard.intact();
  }

  /** Whether the file with this name is the one that the session opened. */
  has(file: string): boolean {
    const { directory, files } = this.guard.footing;
    return files.some(
      ([name, identity]) => name === file && fileIdentity(join(directory, name)) === identity,
    );
  }

  /** A connection that is fixed at this point in time, with the position of the log if that can be told. */
  async freeze(): Promise<[Connection, string | undefined]> {
    // A new connection opens the files by their names.
    if (!(this.#spare.length === 0 ? this.intact() : this.readable())) throw lostFooting();
    const connection = this.#spare.pop() ?? connect(this.#place, true, this.#context);
    this.#frozen.add(connection);
    try {
      const before = this.#position();
      await freeze(connection);
      if (!this.locked()) throw lostFooting();
      return [connection, this.#position() === before ? before : undefined];
    } catch (error) {
      this.#frozen.delete(connection);
      connection.db.close();
      throw error;
    }
  }

  release(connection: Connection): void {
    if (!this.#frozen.delete(connection)) return;
    if (this.#spare.length >= SPARE_CONNECTIONS) return void connection.db.close();
    connection.run('ROLLBACK');
    this.#spare.push(connection);
  }

  /** Ends all writing and all views, and saves what was acknowledged from a log that no later open would find. */
  async retire(): Promise<void> {
    await this.writing.end();
    this.#closeViews();
    const { locks, directory } = this.guard.footing;
    // Only under the locks, and while nobody has started another log, is it certain that these pages are the latest.
    if (this.#context.readOnly || locks === undefined || !this.locked()) return;
    if (this.has(LOG) ? !this.has(FILE) : !existsSync(join(directory, LOG))) {
      await this.main.patiently(() => {
        if (!this.main.emptyLog()) throw busy('a reader still needs the log');
      });
    }
  }

  /** Closes the connections, and changes no file. */
  drop(): void {
    if (!this.#open) return;
    this.#open = false;
    this.#closeViews();
    this.main.db.close();
    this.#anchor.db.close();
    if (this.guard.footing.locks) forgetLocks(this.guard.footing.locks);
  }

  /** Tidies the files up, where that is safe, and closes. */
  async close(): Promise<void> {
    try {
      await this.retire();
      if (!this.#context.readOnly) this.#tidy();
    } finally {
      this.drop();
    }
  }

  #tidy(): void {
    const { main } = this;
    try {
      this.writing.writer.alone(() => {
        // The log goes first: on a full disk, that makes room for what `optimize` writes.
        main.emptyLog();
        main.db.exec('PRAGMA optimize');
        main.emptyLog();
      });
      // So that the main connection, if it is the last of all, deletes the log.
      this.#anchor.db.close();
    } catch (error) {
      // It is all housekeeping, which whoever holds the lock will do in turn.
      if (!isBusy(error) && this.intact()) throw translate(error, main.db.name);
    }
  }

  #position(): string | undefined {
    return this.guard.header?.peekPosition();
  }

  #closeViews(): void {
    for (const connection of [...this.#frozen, ...this.#spare.splice(0)]) connection.db.close();
    this.#frozen.clear();
  }
}

function connect(place: Place, readOnly: boolean, context: DriverContext): Connection {
  return new Connection(join(place.path(), FILE), readOnly, () =>
    context.emit('stall', { reason: 'another process holds the SQLite lock' }),
  );
}

function setUp(main: Connection, context: DriverContext): Awaitable<Figures> {
  return main.patiently(() => {
    if (inspect(main, context) === 'empty') initialise(main, context);
    tune(main, context);
    upgrade(main, context);
    // A new store gets its log with the first read.
    touch(main);
    // Now, since the length of the log later follows the load.
    return appliedSettings(main);
  });
}

/** Fixes a connection at this point in time, which takes a transaction and its first read. */
async function freeze(connection: Connection): Promise<void> {
  connection.run('BEGIN');
  await connection.patiently(() => touch(connection));
}

function touch(connection: Connection): void {
  connection.run('SELECT count(*) FROM sqlite_schema');
}
