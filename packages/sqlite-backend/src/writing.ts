import { type Awaitable, CommitThread, type DriverContext, type RowWrite } from '@perdure/store';
import type { Connection } from './connection.ts';
import type { Guard } from './guard.ts';
import type { SqliteThreadSettings } from './sqlite-thread.ts';
import { type Begun, type Ending, Writer } from './writer.ts';

/** An idle thread has the lock within this time. Waiting for it in place keeps it from idling for a whole turn. */
const BEGIN_MS = 2;

/** A write transaction, on either side. */
export interface Lock extends Begun {
  commit(writes: readonly RowWrite[]): Awaitable<Ending>;
  abort(): Awaitable<void>;
}

export interface Writing {
  readonly thread: CommitThread<SqliteThreadSettings>;
  readonly writer: Writer;
  begin(writes: number): Awaitable<Lock>;
  /** Runs work on the main connection between two groups. */
  exclusively<T>(work: () => T): Promise<T>;
  /** Starts no group until `work` has ended. */
  pausing<T>(work: () => Promise<T>): Promise<T>;
  /** Lets the step under way finish, rolls back what is not committed, and ends the thread. */
  end(): Promise<void>;
}

/**
 * Gives each group to the main connection or to the commit thread's. Either way its reads go to the main one: while
 * the lock is held and nothing is written yet, both show the same.
 */
export function writingOn(main: Connection, guard: Guard, context: DriverContext): Writing {
  const { machine, durability, readOnly } = context;
  const { footing } = guard;
  const settings: SqliteThreadSettings = { path: main.db.name, machine, durability, readOnly, footing };
  const thread = new CommitThread(import.meta.url, 'sqlite-thread', settings);
  const writer = new Writer(main, guard);
  /** The thread's groups follow each other with no gap, so it gets none while other work waits for one. */
  let waiting = 0;
  let pauses = 0;
  let ended = false;
  let step: Promise<unknown> | undefined;
  /** A group awaits between its steps, and nothing else may get into its transaction. */
  const between = (): boolean => !main.db.inTransaction;
  const mayBegin = (): boolean => pauses === 0 && between();

  function ask<Result>(name: string, writes?: readonly RowWrite[]): Promise<Result> {
    const asked = thread.ask<Result>(name, writes);
    step = asked;
    return asked;
  }

  const here = {
    commit: (writes: readonly RowWrite[]): Ending => (ended ? 'not stored' : writer.commit(writes)),
    abort: (): void => (ended ? undefined : writer.abort()),
  };
  const there = {
    commit: (writes: readonly RowWrite[]): Awaitable<Ending> =>
      ended ? 'not stored' : ask('commit', writes),
    abort: (): Awaitable<void> => (ended ? undefined : ask('abort')),
  };

  function lockHere(): Lock {
    const { undisturbed, position } = writer.begin();
    return { undisturbed, position, commit: here.commit, abort: here.abort };
  }

  async function lockThere(): Promise<Lock> {
    try {
      const beginning = ask<Begun>('begin');
      thread.hurry(BEGIN_MS);
      return { ...(await beginning), ...there };
    } catch {
      // Mostly another process has the lock. This side waits for that, and names any other cause.
      return main.patiently(lockHere, mayBegin);
    }
  }

  return {
    thread,
    writer,
    begin: (writes) =>
      thread.takes(writes) && waiting + pauses === 0 ? lockThere() : main.patiently(lockHere, mayBegin),
    async exclusively(work) {
      waiting++;
      try {
        return await main.patiently(() => writer.alone(work), between);
      } finally {
        waiting--;
      }
    },
    async pausing(work) {
      pauses++;
      try {
        return await work();
      } finally {
        pauses--;
      }
    },
    async end() {
      if (ended) return;
      ended = true;
      writer.abort();
      await step?.catch(() => {});
      await thread.close();
    },
  };
}
