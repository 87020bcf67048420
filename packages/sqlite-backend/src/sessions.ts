import { join } from 'node:path';
import { clearInterval, setInterval } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Awaitable, type DriverContext, fileIdentity, PerdureError, quote } from '@perdure/store';
import { DISTURBED, lostFooting, resultCode } from './errors.ts';
import { FILE, Place } from './place.ts';
import { Session } from './session.ts';

/** An idle store looks at its locks this often: no store of the process gets them back until all have let go. */
const CHECK_MS = 200;
const RELOCK_TIMEOUT_MS = 5000;

/** At the end of the process, the binding closes what is still open in any order. */
const unstopped = new Set<Sessions>();
function beforeClosing(): void {
  for (const sessions of unstopped) sessions.dropIfUnsafe();
}

/** Keeps a store supplied with a session that holds its locks: when one loses them, the next takes its place. */
export class Sessions {
  readonly place: Place;
  readonly #directory: string;
  readonly #context: DriverContext;
  #current: Session | undefined;
  #renewing: Promise<Session> | undefined;
  #identity: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** The database itself has gone, so there is nothing to open again. */
  #gone: PerdureError | undefined;

  static async open(directory: string, context: DriverContext): Promise<Sessions> {
    const sessions = new Sessions(directory, context);
    try {
      await sessions.#renew();
    } catch (error) {
      sessions.place.close();
      throw error;
    }
    // If it fails, so will the next call, which has somebody to tell.
    sessions.#timer = setInterval(() => sessions.#look().catch(() => {}), CHECK_MS).unref();
    if (unstopped.add(sessions).size === 1) process.on('exit', beforeClosing);
    return sessions;
  }

  private constructor(directory: string, context: DriverContext) {
    this.place = new Place(directory);
    this.#directory = directory;
    this.#context = context;
  }

  /** Runs a read, and runs it again if the locks turn out to have been gone. */
  read<T>(work: (session: Session) => Awaitable<T>): Awaitable<T> {
    return this.#attempt((session) => {
      const checked = (result: T): T => {
        if (!session.locked()) throw lostFooting();
        return result;
      };
      if (!session.readable()) throw lostFooting();
      const result = work(session);
      return result instanceof Promise ? result.then(checked) : checked(result);
    });
  }

  /** Runs work that does its own checks, and runs it again if it fails on a session that is not intact. */
  run<T>(work: (session: Session) => Awaitable<T>): Awaitable<T> {
    if (this.#gone) throw this.#gone;
    return this.#attempt(work);
  }

  dropIfUnsafe(): void {
    if (this.#current?.intact() === false) this.#current.drop();
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    try {
      await this.#renewing?.catch(() => {});
      await this.#current?.close();
    } finally {
      this.place.close();
      if (unstopped.delete(this) && unstopped.size === 0) process.off('exit', beforeClosing);
    }
  }

  #attempt<T>(work: (session: Session) => Awaitable<T>): Awaitable<T> {
    const session = this.#current;
    if (session === undefined || this.#renewing) return this.#renew().then(() => this.#attempt(work));
    const again = async (error: unknown): Promise<T> => {
      if (session.intact()) throw error;
      if (session === this.#current) await this.#renew();
      return this.#attempt(work);
    };
    try {
      const result = work(session);
      return result instanceof Promise ? result.catch(again) : result;
    } catch (error) {
      if (session.intact()) throw error;
      return again(error);
    }
  }

  async #look(): Promise<void> {
    if (this.#gone === undefined && this.#current?.intact() === false) await this.#renew();
  }

  #renew(): Promise<Session> {
    this.#renewing ??= this.#replace().finally(() => {
      this.#renewing = undefined;
    });
    return this.#renewing;
  }

  async #replace(): Promise<Session> {
    if (this.#gone) throw this.#gone;
    await this.#current?.retire();
    for (const start = performance.now(); ; ) {
      // Ahead of the drop, so that what was acknowledged can still be read.
      this.#assertPresent();
      this.#current?.drop();
      this.#current = undefined;
      const late = performance.now() - start > RELOCK_TIMEOUT_MS;
      try {
        this.#current = await Session.open(this.place, this.#context);
      } catch (error) {
        // Whatever dropped the locks may do so again while the index is rebuilt, which SQLite takes for a fault.
        if (late || this.#identity === undefined || !resultCode(error).startsWith('SQLITE_')) throw error;
      }
      if (this.#current) {
        this.#identity ??= fileIdentity(join(this.place.handle, FILE));
        return this.#current;
      }
      if (late) break;
      // At random, or two stores that both try might never be closed at the same time.
      await sleep(1 + Math.random() * 20);
    }
    throw new PerdureError(
      this.#timer ? 'STORE' : 'CREATE_STORE',
      `The store at ${quote(this.#directory)} cannot be used safely, because ${DISTURBED}. It gets the locks ` +
        `back once this process has no other connection to ${FILE}: close those, and use backup() for copies`,
    );
  }

  #assertPresent(): void {
    if (this.#identity === undefined || fileIdentity(join(this.place.handle, FILE)) === this.#identity)
      return;
    this.#gone = new PerdureError(
      this.#context.readOnly ? 'GET' : 'READ_ONLY',
      `${quote(join(this.#directory, FILE))} was deleted, moved or replaced while the store was open, so the ` +
        'store cannot go on: stop it, put its files in place, and open it again',
    );
    // A reader would never see another write.
    if (this.#context.readOnly) this.#current?.drop();
    this.#context.emit('error', this.#gone);
    throw this.#gone;
  }
}
