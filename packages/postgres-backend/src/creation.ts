import { type DriverContext, PerdureError, quote } from '@perdure/store';
import type { Functions } from './commit-function.ts';
import type { Connections, TextRow } from './connections.ts';
import { isDuplicate, isLockTimeout } from './errors.ts';
import type { Replication } from './replication.ts';
import {
  familyDefinition,
  LOCKS,
  MARKER,
  migration,
  OLD_RECEIPTS,
  RECEIPTS,
  type Schema,
  storeDefinition,
} from './schema.ts';
import { begin, DURABLE } from './settings.ts';
import { assertSound, FLAW } from './soundness.ts';

/** Creation is tried again when another process got there first. */
const CREATE_TRIES = 4;
/** How long a migration waits for those who use the store. They in turn wait for it meanwhile. */
const MIGRATION_WAIT_MS = 30_000;

/**
 * Finds or makes the store and its tables. Either may be visible and yet unknown to the standby, so it is
 * confirmed before it is used. That makes any use of it, by anyone, proof that it was confirmed.
 */
export class Creation {
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #replication: Replication;
  readonly #context: DriverContext;

  constructor(db: Connections, schema: Schema, replication: Replication, context: DriverContext) {
    this.#db = db;
    this.#schema = schema;
    this.#replication = replication;
    this.#context = context;
  }

  /** Checks that the schema holds a store of a format that we read, and makes one if it holds nothing. */
  async prepareStore(): Promise<void> {
    const schema = this.#schema;
    const where = `The schema ${quote(schema.name)}`;
    const own = await this.#replication.confirmed(async () => {
      for (let tries = 1; ; tries++) {
        // One statement, because another process may be creating the store at this moment.
        const { result: tables, sighting } = await this.#select(
          `SELECT coalesce(t.relname::text, ''), ${FLAW} FROM pg_namespace n
            LEFT JOIN pg_class t ON t.relnamespace = n.oid AND t.relkind IN ('r', 'p') WHERE n.oid = ${schema.oid}`,
        );
        const result = tables.filter(([name]) =>
          [MARKER, RECEIPTS, LOCKS, OLD_RECEIPTS].includes(name as string),
        );
        if (result.some(([name]) => name === MARKER)) {
          return { result, sighting: tables.length > result.length ? undefined : sighting };
        }
        if (this.#context.readOnly) {
          throw refusal(
            `${where} holds no store, and readOnly creates none: check the database and the schema`,
          );
        }
        if (tables.some(([name]) => name !== '')) {
          throw refusal(
            `${where} has tables, and is not a Perdure store: name a new or empty one with schema=, as in ` +
              '?schema=perdure',
          );
        }
        await this.#create(storeDefinition(schema, tables.length > 0, this.#context.formatVersion), tries);
      }
    });
    for (const row of own) if (row[0] !== LOCKS) this.#assertSound(row);

    const [[backend, version] = []] = await this.#db.query(
      `SELECT backend, format_version::text FROM ${schema.marker}`,
    );
    this.#context.checkFormat(Number(version), `The store in the schema ${quote(schema.name)}`);
    if (backend !== 'postgres') {
      throw refusal(
        `${where} holds a store of the backend ${quote(String(backend))}, not postgres: choose another schema`,
      );
    }
    if (Number(version) > 1) return;
    if (this.#context.readOnly) schema.hasReceipts = false;
    else await this.#migrate();
  }

  async prepareFunctions({ names, definitions }: Functions): Promise<void> {
    for (let tries = 1; ; tries++) {
      const found = await this.#db.query(
        `SELECT FROM pg_proc WHERE pronamespace = ${this.#schema.oid} AND proname = ANY ($1)`,
        [names],
      );
      if (found.length === names.length) return;
      // The lock keeps two from replacing one function at once, which the server refuses.
      await this.#create(`LOCK TABLE ${this.#schema.marker} IN EXCLUSIVE MODE; ${definitions}`, tries);
    }
  }

  /** One transaction, so a kill leaves the old format or the new. */
  async #migrate(): Promise<void> {
    const statements = migration(this.#schema, this.#context.formatVersion);
    await this.#create(`SET LOCAL lock_timeout = ${MIGRATION_WAIT_MS}; ${statements}`, 1).catch(
      (error: unknown) => {
        if (!isLockTimeout(error)) throw error;
        throw refusal(
          `The store in the schema ${quote(this.#schema.name)} is not upgraded yet, because another session has kept a lock ` +
            `there for ${MIGRATION_WAIT_MS / 1000} s: let that pg_dump or transaction end, and open it again`,
        );
      },
    );
    // A duplicate mostly means that another process was first.
    const [[version] = []] = await this.#db.query(`SELECT format_version::text FROM ${this.#schema.marker}`);
    if (Number(version) > 1) return;
    throw refusal(
      `The store in the schema ${quote(this.#schema.name)} has format 1, beside tables of a later one, as after a ` +
        'restore over an upgraded store: restore it into an empty schema',
    );
  }

  async prepareFamily(family: string): Promise<void> {
    const schema = this.#schema;
    await this.#replication.confirmed(async () => {
      for (let tries = 1; ; tries++) {
        // Looking first lets a role without the right to create use the tables that are there.
        const { result, sighting } = await this.#select(`${schema.tables} AND t.relname = $1`, [family]);
        if (result[0]) {
          this.#assertSound(result[0]);
          if (sighting === undefined) return { result, sighting };
          const used = await this.#select(`SELECT 'row' FROM ${schema.object(family)} LIMIT 1`);
          return { result, sighting: used.result.length > 0 ? undefined : sighting };
        }
        await this.#create(familyDefinition(schema, family), tries);
      }
    });
    schema.known.add(family);
  }

  #select(text: string, values?: unknown[]): ReturnType<Replication['select']> {
    return this.#replication.select(text, values, { probe: this.#replication.probe() });
  }

  #assertSound(row: TextRow): void {
    assertSound(this.#schema.name, row, this.#context.durability && !this.#context.readOnly);
  }

  /**
   * The statements go in one message, so a process that freezes holds nothing. Of several that race, the
   * catalogue's unique indexes let one win.
   */
  async #create(statements: string, tries: number): Promise<void> {
    try {
      await this.#db.query(`${begin('READ WRITE')}; ${DURABLE}; ${statements}; COMMIT`);
    } catch (error) {
      if (!isDuplicate(error) || tries >= CREATE_TRIES) throw error;
    }
  }
}

function refusal(message: string): PerdureError {
  return new PerdureError('CREATE_STORE', message);
}
