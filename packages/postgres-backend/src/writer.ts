import { randomUUID } from 'node:crypto';
import { type DriverWriter, hasCode, messageOf, PerdureError, type RowWrite } from '@perdure/store';
import type { Connection } from './connections.ts';
import type { WriteLock } from './lock.ts';
import { readerOn } from './reads.ts';
import type { Schema } from './schema.ts';
import { statementsFor } from './writes.ts';

/** A writer clears its old receipts once in this many commits, and with them any older than the lifetime. */
const CLEAR_EVERY = 256;
const RECEIPT_LIFETIME_MS = 24 * 60 * 60 * 1000;

/**
 * Commits groups. Each leaves a receipt, by which a commit whose answer was lost is looked up.
 * pg_xact_status would not do: after a crash or a failover, the id of a lost transaction can go to another.
 * Receipts are appended, since one row updated by every commit gets slow while an old snapshot is open.
 */
export class Writer {
  /** How many commits had to be looked up. */
  lookups = 0;
  readonly #schema: Schema;
  readonly #lock: WriteLock;
  readonly #id = randomUUID();
  #commits = 0;

  constructor(schema: Schema, lock: WriteLock) {
    this.#schema = schema;
    this.#lock = lock;
  }

  async begin(): Promise<DriverWriter> {
    const { connection, lastCommit } = await this.#lock.take();
    return {
      ...readerOn(this.#schema, (text, values) => connection.query(text, values)),
      commit: (writes) => this.#commit(connection, writes),
      abort: () => connection.rollback(),
      // By number too, since a failover may have taken this writer's own last commits away.
      undisturbed: lastCommit === `${this.#id} ${this.#commits - 1}`,
    };
  }

  async #commit(connection: Connection, writes: readonly RowWrite[]): Promise<void> {
    const number = this.#commits++;
    const startedAt = Date.now();
    try {
      let receipt = this.#receipt(number);
      for (const { clauses, values } of statementsFor(this.#schema, writes)) {
        const parts = [...clauses, ...receipt].map((clause, i) => `w${i} AS (${clause})`);
        await connection.query(`WITH ${parts.join()} SELECT`, values);
        receipt = [];
      }
    } catch (error) {
      await connection.rollback();
      throw hasCode(error, 'CORRUPT') ? error : notStored(error);
    }
    try {
      await connection.query('COMMIT').finally(() => connection.release());
    } catch (error) {
      if (await this.#hasReceipt(number, error)) return;
      // A process that was suspended for long enough may have had its receipt cleared.
      if (Date.now() - startedAt > RECEIPT_LIFETIME_MS / 2) throw unknown(error, 'it is too old');
      throw notStored(error);
    }
  }

  #receipt(number: number): string[] {
    const { receipts } = this.#schema;
    const insert = `INSERT INTO ${receipts} SELECT '${this.#id}', ${number}, coalesce(max(turn), 0) + 1 FROM ${receipts}`;
    if (number % CLEAR_EVERY !== 0) return [insert];
    // The clauses of one statement do not see each other's rows, so the new receipt stays.
    const expired = `at < now() - interval '${RECEIPT_LIFETIME_MS} milliseconds'`;
    return [insert, `DELETE FROM ${receipts} WHERE writer = '${this.#id}' OR ${expired}`];
  }

  /** Under the lock, which the lost transaction holds until it has ended one way or the other. */
  async #hasReceipt(number: number, lost: unknown): Promise<boolean> {
    this.lookups++;
    try {
      const { connection } = await this.#lock.take();
      const found = await connection
        .query(`SELECT FROM ${this.#schema.receipts} WHERE writer = '${this.#id}' AND number = ${number}`)
        .finally(() => connection.rollback());
      return found.length > 0;
    } catch (error) {
      throw unknown(lost, hasCode(error, 'STORE') ? 'the write lock is taken' : messageOf(error));
    }
  }
}

function notStored(cause: unknown): PerdureError {
  return new PerdureError(
    'STORE',
    `Nothing was stored, because PostgreSQL did not take the write (${messageOf(cause)}): it is safe to retry`,
    { cause },
  );
}

function unknown(cause: unknown, obstacle: string): PerdureError {
  return new PerdureError(
    'OUTCOME_UNKNOWN',
    `The write may or may not be stored, because the answer to its commit was lost (${messageOf(cause)}) ` +
      `and it cannot be looked up (${obstacle}). Read to see which`,
    { cause },
  );
}
