import { type DriverView, messageOf, PerdureError } from '@perdure/store';
import { byteaArray } from './bytea.ts';
import type { Connection, Connections, TextRow } from './connections.ts';
import { mergeReads } from './merge.ts';
import { readerOn } from './reads.ts';
import { type Replication, type Seen, type Sighting, sightingOfNames } from './replication.ts';
import type { Schema } from './schema.ts';
import { begin } from './settings.ts';

/** A transaction, and how many views live in it. */
interface Host {
  readonly connection: Connection;
  views: number;
}

const NO_ARGUMENTS = byteaArray([]);

/**
 * Keeps any number of views on one connection. With a connection each, views would empty the pool, and code
 * that opens one inside another would wait for ever.
 *
 * A view is a cursor in a READ COMMITTED transaction, where each cursor keeps the snapshot of its DECLARE.
 * Each row of that cursor calls a STABLE function, and such a function queries with its caller's snapshot.
 * So to read, we leave a statement in a setting and fetch one row: the function opens a second cursor on
 * that statement, at the view's point in time, and we fetch the answer from there.
 */
export class Views {
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #replication: Replication;
  #host: Host | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #count = 0;

  constructor(db: Connections, schema: Schema, replication: Replication) {
    this.#db = db;
    this.#schema = schema;
    this.#replication = replication;
  }

  open(): Promise<DriverView> {
    return this.#replication.confirmed(() => this.#open());
  }

  async #open(): Promise<Seen<DriverView>> {
    const cursor = `perdure_view_${++this.#count}`;
    const { host, sighting } = await this.#inTurn(() => this.#declare(cursor));
    const reader = readerOn(this.#schema, (text, [values] = [NO_ARGUMENTS]) =>
      this.#inTurn(() => this.#read(host, cursor, text, values)),
    );
    const families = async (): Promise<string[]> => {
      const names = await reader.families();
      if (await this.#replication.confirm(sightingOfNames(sighting, names))) return names;
      throw lost(new Error('the server was replaced'));
    };
    const release = (): Promise<void> => this.#inTurn(() => this.#close(host, cursor));
    return { result: { ...mergeReads(reader, 1), families, release }, sighting, discard: release };
  }

  /** The probe comes after the cursor, so it sees every commit that the view does. */
  async #declare(cursor: string): Promise<{ host: Host; sighting: Sighting | undefined }> {
    // In a select list the series is made row by row. In FROM it would be made in full first.
    const declare = `DECLARE ${cursor} NO SCROLL CURSOR FOR SELECT ${this.#schema.openCursor}(n)
      FROM (SELECT generate_series(1, ${Number.MAX_SAFE_INTEGER}) AS n) reads;
      SELECT ${this.#replication.entriesProbe}`;
    const run = async (connection: Connection, text: string): Promise<Sighting | undefined> =>
      this.#replication.sightingOf((await connection.query(text)).at(-1)?.[0], connection);
    const host = this.#host;
    if (host) {
      try {
        const sighting = await run(host.connection, declare);
        host.views++;
        return { host, sighting };
      } catch {
        // Its views are lost, and say so when they are read. The new one need not be.
        this.#retire(host);
      }
    }
    return this.#db.hold(async (connection) => {
      const sighting = await run(connection, `${begin('READ ONLY')}; ${declare}`);
      this.#host = { connection, views: 1 };
      return { host: this.#host, sighting };
    });
  }

  async #read(host: Host, cursor: string, text: string, values: Buffer): Promise<TextRow[]> {
    try {
      await host.connection.query(
        `SELECT set_config('perdure.statement', $1, true) IS NULL,
          set_config('perdure.arguments', $2::bytea[]::text, true) IS NULL`,
        [text, values],
      );
      return await host.connection.query(`MOVE ${cursor}; FETCH ALL perdure_answer; CLOSE perdure_answer`);
    } catch (cause) {
      this.#retire(host);
      throw cause instanceof PerdureError ? cause : lost(cause);
    }
  }

  async #close(host: Host, cursor: string): Promise<void> {
    const isLast = --host.views === 0;
    await host.connection.query(isLast ? 'ROLLBACK' : `CLOSE ${cursor}`).catch(() => {});
    if (isLast || host.connection.failed) this.#retire(host);
  }

  #retire(host: Host): void {
    host.connection.release();
    if (this.#host === host) this.#host = undefined;
  }

  /** The two steps of a read must not be parted, nor the last release from the next open. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }
}

function lost(cause: unknown): PerdureError {
  const message = `This view, iteration or transaction has lost its point in time (${messageOf(cause)})`;
  return new PerdureError('GET', `${message}: start it again`, { cause });
}
