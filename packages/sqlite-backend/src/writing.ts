import {
  type Awaitable,
  CommitThread,
  type DriverContext,
  type DriverReader,
  type DriverWriter,
  type RowWrite,
} from '@perdure/store';
import type { Connection } from './connection.ts';
import type { SqliteThreadSettings } from './sqlite-thread.ts';
import { Writer } from './writer.ts';

/** An idle thread has the lock within this time. Waiting for it in place keeps it from idling for a whole turn. */
const BEGIN_MS = 2;

export interface Writing {
  readonly thread: CommitThread<SqliteThreadSettings>;
  begin(writes: number): Awaitable<DriverWriter>;
  /** Runs work on the main connection between two groups. */
  exclusively<T>(work: () => T): Promise<T>;
}

/**
 * Gives each group to the main connection or to the commit thread's. Either way its reads go to the main one: while
 * the lock is held and nothing is written yet, both show the same.
 */
export function writingOn(main: Connection, live: DriverReader, context: DriverContext): Writing {
  const { machine, durability, readOnly } = context;
  const settings: SqliteThreadSettings = { path: main.db.name, machine, durability, readOnly };
  const thread = new CommitThread(import.meta.url, 'sqlite-thread', settings);
  const writer = new Writer(main);
  const here = {
    ...live,
    undisturbed: false,
    commit: (writes: readonly RowWrite[]) => writer.commit(writes),
    abort: () => writer.abort(),
  };
  const there = {
    ...live,
    undisturbed: false,
    commit: (writes: readonly RowWrite[]) => thread.ask<void>('commit', writes),
    abort: () => thread.ask<void>('abort'),
  };
  /** The thread's groups follow each other with no gap, so it gets none while other work waits for one. */
  let waiting = 0;
  /** A group awaits between its steps, and nothing else may get into its transaction. */
  const between = (): boolean => !main.db.inTransaction;

  function lockHere(): DriverWriter {
    here.undisturbed = writer.begin();
    return here;
  }

  async function lockThere(): Promise<DriverWriter> {
    try {
      const beginning = thread.ask<boolean>('begin');
      thread.hurry(BEGIN_MS);
      there.undisturbed = await beginning;
      return there;
    } catch {
      // Mostly another process has the lock. This side waits for that, and names any other cause.
      return main.patiently(lockHere, between);
    }
  }

  return {
    thread,
    begin: (writes) =>
      thread.takes(writes) && waiting === 0 ? lockThere() : main.patiently(lockHere, between),
    async exclusively(work) {
      waiting++;
      try {
        return await main.patiently(work, between);
      } finally {
        waiting--;
      }
    },
  };
}
