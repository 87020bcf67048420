import { createHash, randomUUID } from 'node:crypto';
import { type DriverWriter, hasCode, messageOf, PerdureError, type RowWrite } from '@perdure/store';
import type { Held, WriteLock } from './lock.ts';
import { readerOn } from './reads.ts';
import type { Replication } from './replication.ts';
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
  readonly #replication: Replication;
  readonly #salt = randomUUID();
  /** The ids of our receipts since they were last cleared. */
  #ids: string[] = [];
  #commits = 0;
  #lastCommit: string | undefined;

  constructor(schema: Schema, lock: WriteLock, replication: Replication) {
    this.#schema = schema;
    this.#lock = lock;
    this.#replication = replication;
  }

  async begin(): Promise<DriverWriter> {
    const held = await this.#lock.take();
    return {
      ...readerOn(this.#schema, (text, values) => held.connection.query(text, values)),
      commit: (writes) => this.#commit(held, writes),
      abort: () => this.#abort(held),
      // False too if a failover or a restore has taken this writer's own last commits away.
      undisturbed: held.lastCommit === this.#lastCommit,
    };
  }

  /** A conflict tells its caller of what was read, and here no commit of ours confirms that. */
  async #abort({ connection, sighting }: Held): Promise<void> {
    await connection.rollback();
    const safe = await this.#replication.confirm(sighting).catch((error: unknown) => {
      throw notStored(error);
    });
    if (!safe) throw notStored(new Error('the server was replaced while the conditions were checked'));
  }

  async #commit({ connection, server, nonce }: Held, writes: readonly RowWrite[]): Promise<void> {
    const id = this.#idFor(nonce);
    const number = this.#commits++;
    const startedAt = Date.now();
    try {
      let receipt = this.#receipt(id, number);
      for (const { clauses, values } of statementsFor(this.#schema, writes)) {
        const parts = [...clauses, ...receipt].map((clause, i) => `w${i} AS (${clause})`);
        await connection.query(`WITH ${parts.join()} SELECT`, values);
        receipt = [];
      }
    } catch (error) {
      await connection.rollback();
      throw hasCode(error, 'CORRUPT') ? error : notStored(error);
    }
    this.#lastCommit = `${id} ${number}`;
    this.#ids.push(id);
    try {
      await connection.query('COMMIT').finally(() => connection.release());
      this.#replication.remember({ server, state: this.#lastCommit });
    } catch (error) {
      if (!(await this.#hasReceipt(id, error))) {
        // A process that was suspended for long enough may have had its receipt cleared.
        if (Date.now() - startedAt > RECEIPT_LIFETIME_MS / 2) throw unknown(error, 'it is too old');
        throw notStored(error);
      }
    }
    if (number % CLEAR_EVERY === 0) this.#ids = [id];
  }

  /**
   * The clones of a virtual machine have the same memory, and may draw the same random numbers. Only
   * something from the server keeps one from finding, or clearing, the receipt of another.
   */
  #idFor(nonce: string): string {
    const hex = createHash('sha256').update(`${this.#salt} ${nonce}`).digest('hex');
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
  }

  #receipt(id: string, number: number): string[] {
    const { receipts } = this.#schema;
    const insert = `INSERT INTO ${receipts} SELECT '${id}', ${number}, coalesce(max(turn), 0) + 1 FROM ${receipts}`;
    if (number % CLEAR_EVERY !== 0) return [insert];
    // The clauses of one statement do not see each other's rows, so the new receipt stays.
    const expired = `at < now() - interval '${RECEIPT_LIFETIME_MS} milliseconds'`;
    return [insert, `DELETE FROM ${receipts} WHERE writer = ANY ('{${this.#ids.join()}}') OR ${expired}`];
  }

  /**
   * Under the lock, which the lost transaction holds until it has ended one way or the other. A receipt
   * shows only that the primary has the commit, so the standby is waited for as well.
   */
  async #hasReceipt(id: string, lost: unknown): Promise<boolean> {
    this.lookups++;
    try {
      return await this.#replication.confirmed(async () => {
        const { connection, sighting } = await this.#lock.take();
        const found = await connection
          .query(`SELECT FROM ${this.#schema.receipts} WHERE writer = '${id}'`)
          .finally(() => connection.rollback());
        return found.length > 0 ? { result: true, sighting } : { result: false, sighting: undefined };
      });
    } catch (error) {
      const taken = 'the write lock is taken, perhaps by this commit as it waits for a synchronous standby';
      throw unknown(lost, hasCode(error, 'STORE') ? taken : messageOf(error));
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
