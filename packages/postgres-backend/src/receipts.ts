import { hash, randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { ANSWER_TIMEOUT_MS, type Connections } from './connections.ts';
import { isLockTimeout } from './errors.ts';
import type { Replication } from './replication.ts';
import type { Schema } from './schema.ts';
import { begin } from './settings.ts';

/** A writer clears its old receipts, and any that have outlived their time: at first, and then after so many commits or so long. */
const CLEAR_EVERY = 256;
const CLEAR_EVERY_MS = 3_600_000;
/** A crash that loses a void receipt also ends the connection of its commit. */
const COMMIT_UNSYNCED = 'SET LOCAL synchronous_commit = off; COMMIT';

/**
 * Each commit leaves a receipt, by which one whose answer was lost is looked up. pg_xact_status would not do: after
 * a crash or a failover, the id of a lost transaction can go to another. Receipts are appended, since one row updated
 * by every commit gets slow while an old snapshot is open.
 */
export class Receipts {
  /** How many commits had to be looked up. */
  lookups = 0;
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #replication: Replication;
  readonly #salt = randomUUID();
  /** Those of commits that are known to be stored. */
  #spent: string[] = [];
  #clearedAt = -Infinity;
  /** Those of commits that could not be looked up, and may still be on their way. */
  readonly #strays = new Set<string>();
  #barring: Promise<void> | undefined;
  #drawn = 0;

  constructor(db: Connections, schema: Schema, replication: Replication) {
    this.#db = db;
    this.#schema = schema;
    this.#replication = replication;
  }

  /**
   * The clones of a virtual machine have the same memory, and may draw the same random numbers. What is written,
   * and the nanosecond, keep one from taking the receipt of another for its own.
   */
  draw(content: Buffer): string {
    const seed = `${this.#salt} ${this.#drawn++} ${process.hrtime.bigint()} ${crc32(content)}`;
    return hash('sha256', seed).slice(0, 32);
  }

  /** What the next commit should clear, if it is time. */
  get due(): readonly string[] | undefined {
    const isDue = this.#spent.length >= CLEAR_EVERY || performance.now() - this.#clearedAt > CLEAR_EVERY_MS;
    return isDue ? [...this.#spent] : undefined;
  }

  stored(id: string, cleared: readonly string[] | undefined): void {
    if (cleared) {
      this.#spent = this.#spent.filter((spent) => !cleared.includes(spent));
      this.#clearedAt = performance.now();
    }
    this.#spent.push(id);
  }

  stray(id: string): void {
    this.#strays.add(id);
  }

  get hasStrays(): boolean {
    return this.#strays.size > 0;
  }

  /** Voids the receipts of the strays, or one could arrive after a later read or write. It waits for none of them. */
  barStrays(): Promise<void> {
    const bar = async (): Promise<void> => {
      for (const id of this.#strays) {
        await this.#db.query(`${this.#voiding(id, 10)}; ${COMMIT_UNSYNCED}`).then(
          () => this.#strays.delete(id),
          // It has arrived, and holds the locks of all that it writes.
          (error: unknown) => isLockTimeout(error) || Promise.reject(error),
        );
      }
    };
    this.#barring ??= bar().finally(() => {
      this.#barring = undefined;
    });
    return this.#barring;
  }

  #voiding(id: string, waitMs: number): string {
    return `${begin('READ WRITE')}; SET LOCAL lock_timeout = ${waitMs};
      INSERT INTO ${this.#schema.receipts} (id) VALUES ('${id}') ON CONFLICT DO NOTHING`;
  }

  /**
   * Tells whether a commit is stored, and makes that final. It may still be on its way to the server, so we store its
   * receipt ourselves, as void: that waits for a commit in progress, and fails one that comes later. A receipt shows
   * only that the primary has the commit, so the standby is waited for as well.
   */
  isStored(id: string, waitMs: number): Promise<boolean> {
    const { receipts } = this.#schema;
    return this.#replication.confirmed(() =>
      this.#db.hold(async (connection) => {
        const rows = await connection.query(
          `${this.#voiding(id, waitMs)};
          SELECT (xid IS NOT NULL)::text, ${this.#replication.probe(this.#schema.lastCommit)} FROM ${receipts} WHERE id = '${id}';
          ${COMMIT_UNSYNCED}`,
          undefined,
          waitMs + ANSWER_TIMEOUT_MS,
        );
        const [stored, probed] = rows.at(-1) ?? [];
        const sighting = this.#replication.sightingOf(probed, connection);
        connection.release();
        return stored === 'true' ? { result: true, sighting } : { result: false, sighting: undefined };
      }),
    );
  }
}
