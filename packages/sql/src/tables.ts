import { type ConsumerContext, PerdureError } from '@perdure/actors';
import type { Database, Session } from './database.ts';

const TABLE = 'perdure_cursors';
const CREATE = `CREATE TABLE IF NOT EXISTS ${TABLE} (name text PRIMARY KEY, cursor text NOT NULL)`;

/** Stands in for the cursor while the user's code runs. It is stored only if that code commits by itself. */
const TORN = 'torn';

type Context = Omit<ConsumerContext, 'cursor'>;
type Step = (tx: unknown, context: Pick<Context, 'deps' | 'signal'>) => unknown;

export interface Steps {
  readonly setup: Step | undefined;
  readonly reset: Step;
  handle(event: unknown, ...rest: Parameters<Step>): unknown;
}

/** The tables of one projection, and the cursor that commits with them. */
export class Tables {
  readonly #name: string;
  readonly #database: Database;
  readonly #steps: Steps;
  #isSetUp = false;

  constructor(name: string, database: Database, steps: Steps) {
    this.#name = name;
    this.#database = database;
    this.#steps = steps;
  }

  /** Gives the stored cursor. The first time it also runs `setup`, unless a reset is to come and do that. */
  async open({ after, deps, signal }: Context): Promise<string | undefined> {
    const { setup } = this.#steps;
    let setsUp = false;
    const stored = await this.#database.transact(signal, async (session) => {
      await session.create(TABLE, CREATE);
      const [row] = await session.run(`SELECT cursor FROM ${TABLE} WHERE name = ?`, this.#name);
      if (row === undefined || after === undefined) return row;
      if (row.cursor === TORN) throw this.#torn();
      if (this.#isSetUp || setup === undefined) return row;
      setsUp = true;
      // For its lock: statements such as CREATE TABLE IF NOT EXISTS fail where two run at once.
      await session.run(`UPDATE ${TABLE} SET cursor = cursor WHERE name = ?`, this.#name);
      await setup(session.tx, { deps, signal });
      return row;
    });
    this.#isSetUp ||= setsUp;
    return stored?.cursor as string | undefined;
  }

  async reset(context: ConsumerContext): Promise<void> {
    const { setup, reset } = this.#steps;
    const given = { deps: context.deps, signal: context.signal };
    await this.#move(context, async (session) => {
      // `reset` may need the tables that `setup` makes; and `setup` may fail on old ones, which `reset` drops.
      const failure = await attempt(session, () => setup?.(session.tx, given));
      try {
        await reset(session.tx, given);
      } catch (error) {
        throw failure ? failure.error : error;
      }
      await setup?.(session.tx, given);
    });
    this.#isSetUp = true;
  }

  apply(events: readonly unknown[], context: ConsumerContext): Promise<void> {
    const { handle } = this.#steps;
    const given = { deps: context.deps, signal: context.signal };
    return this.#move(context, async ({ tx, hasEnded }) => {
      for (const event of events) {
        given.signal.throwIfAborted();
        await handle(event, tx, given);
        // Each later event would be stored by itself, and again if the batch then failed.
        if (hasEnded?.()) return;
      }
    });
  }

  /** Runs `work` in one transaction with the move of the cursor. Its row is also the lock that keeps instances apart. */
  async #move(
    { after, cursor, signal }: ConsumerContext,
    work: (session: Session) => Promise<void>,
  ): Promise<void> {
    const name = this.#name;
    let cause: unknown;
    const isWhole = await this.#database.transact(signal, async (session) => {
      if (!(await this.#swap(session, after, TORN))) {
        throw new PerdureError(
          'CONFLICT',
          `The tables of ${name} are not where this instance left them, so it changed nothing, and goes on from where they are`,
        );
      }
      await work(session).catch((error: unknown) => {
        if (!session.mayHaveWrittenAlone?.(error)) throw error;
        cause = error;
      });
      const isOpen = await session.isOpen();
      if (isOpen && (await this.#swap(session, TORN, cursor))) return true;
      // After a rollback by the user's code, its earlier statements are lost, and its later ones are stored.
      await session.run(`UPDATE ${TABLE} SET cursor = ? WHERE name = ?`, TORN, name);
      if (!isOpen) await session.run('BEGIN');
      return false;
    });
    if (!isWhole) throw this.#torn(cause);
  }

  /** False if the stored cursor is not `from`. */
  async #swap(session: Session, from: string | undefined, to: string): Promise<boolean> {
    const name = this.#name;
    const rows = await (from === undefined
      ? session.run(`INSERT INTO ${TABLE} VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING name`, name, to)
      : session.run(
          `UPDATE ${TABLE} SET cursor = ? WHERE name = ? AND cursor = ? RETURNING name`,
          to,
          name,
          from,
        ));
    return rows.length > 0;
  }

  #torn(cause?: unknown): PerdureError {
    return new PerdureError(
      'CONFIG',
      `The code of the projection ${this.#name} ended the transaction that it was given, so its tables may count events ` +
        'twice or in part: take out its COMMIT or ROLLBACK, or let an error that rolls back through, and then change the version or call rebuild',
      cause === undefined ? undefined : { cause },
    );
  }
}

/** Undoes what `work` did if it fails, and gives that failure. */
async function attempt(session: Session, work: () => unknown): Promise<{ error: unknown } | undefined> {
  await session.run('SAVEPOINT perdure_attempt');
  try {
    await work();
    return undefined;
  } catch (error) {
    await session.run('ROLLBACK TO SAVEPOINT perdure_attempt').catch(() => Promise.reject(error));
    return { error };
  }
}
