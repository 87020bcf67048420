import { randomInt } from 'node:crypto';
import type { Connection, Connections, TextRow } from './connections.ts';
import { isForbidden, isLockTimeout, NotPrimary, Silence } from './errors.ts';
import type { Schema } from './schema.ts';
import { begin, DURABLE } from './settings.ts';

/** What a statement saw, on a primary whose commits wait for a standby. */
export interface Sighting {
  /** Differs between servers, and after a restart. */
  readonly server: string;
  /** Names what was seen, such as the set of commits, so that it is confirmed only once. */
  readonly state?: string;
}

/** A result, which is nobody's to know until its sighting is confirmed. */
export interface Seen<T> {
  readonly result: T;
  readonly sighting: Sighting | undefined;
  /** Frees a result that will not be used. */
  discard?(): Promise<void>;
}

/** An SQL expression for `Sighting.server`. */
export const SERVER = 'extract(epoch FROM pg_postmaster_start_time())::text';

/** An SQL condition. */
export const WAITS_FOR_STANDBY = `current_setting('synchronous_standby_names') <> ''
  AND current_setting('synchronous_commit') <> 'local'`;

/** What a probe gives on a standby. */
export const STANDBY = 'standby';
const CONFIRM_TIMEOUT_MS = 10_000;
/** A read is at most a few commits behind the last that we know of. */
const MOST_REMEMBERED = 64;
/** How often a read is made, if each time another server answers for it. */
const MOST_READS = 4;
/** The first key of our advisory locks, "PRDR" in ASCII, and how many second keys there are. */
const LOCK_CLASS = 0x50524452;
const LOCK_LANES = 8;

/**
 * Keeps from callers whatever a failover could still take back.
 *
 * PostgreSQL hides a commit while it waits for the synchronous standby, but shows it once that wait is cut
 * short: by a cancel, by the end of its backend, or by a restart. Nothing marks such a commit, and its writer
 * may be dead. So each read also selects a name for the commits that it sees. Unless we know those to be
 * confirmed, they are confirmed by a barrier: a commit of no data, later in the same server's log.
 */
export class Replication {
  /** How many barriers were committed. */
  barriers = 0;
  readonly #db: Connections;
  readonly #schema: Schema;
  readonly #durability: boolean;
  readonly #needsPrimary: boolean;
  readonly #confirmed = new Set<string>();
  readonly #lane = randomInt(LOCK_LANES);
  #barrier: Promise<string> | undefined;
  /** As last seen. Without a standby, a read does not even plan the look at the receipts. */
  #synchronous = false;

  constructor(db: Connections, schema: Schema, needs: { durability: boolean; primary: boolean }) {
    this.#db = db;
    this.#schema = schema;
    this.#durability = needs.durability;
    this.#needsPrimary = needs.primary;
  }

  /** An SQL expression, whose value `sightingOf` takes. `state` is an expression too. */
  probe(state?: string): string {
    const sighting = state === undefined ? SERVER : `concat(${SERVER}, '/', ${state})`;
    return `CASE WHEN pg_is_in_recovery() THEN '${STANDBY}'
      ${this.#durability ? `WHEN ${WAITS_FOR_STANDBY} THEN ${sighting}` : ''} ELSE '' END`;
  }

  /** The probe for a statement that reads entries. */
  get entriesProbe(): string {
    return this.probe(this.#synchronous && this.#schema.hasReceipts ? this.#schema.lastCommit : undefined);
  }

  /** Undefined if there is nothing to wait for. It gives up a connection that leads to the wrong server. */
  sightingOf(probed: string | undefined, connection: Connection): Sighting | undefined {
    if (probed === STANDBY && this.#needsPrimary) throw connection.abandon(new NotPrimary());
    this.#synchronous = Boolean(probed) && probed !== STANDBY;
    if (!this.#synchronous) return undefined;
    const [server = '', state] = (probed as string).split('/');
    return { server, state };
  }

  /**
   * Runs a SELECT whose first column is never null, with a probe in the same snapshot. `remark` is one more
   * expression, whose value is given also if there are no rows.
   */
  select(
    text: string,
    values?: unknown[],
    { probe = this.entriesProbe, remark = "''" }: { probe?: string; remark?: string } = {},
  ): Promise<Seen<TextRow[]> & { remark: string | undefined }> {
    const probing = `SELECT r.*, p.* FROM (SELECT ${remark} AS remark, ${probe} AS probe OFFSET 0) p
      LEFT JOIN (${text}) r ON true`;
    return this.#db.hold(async (connection) => {
      const rows = await connection.query(probing, values);
      const [first = []] = rows;
      const sighting = this.sightingOf(first.at(-1), connection);
      connection.release();
      return { result: first[0] === null ? [] : rows, sighting, remark: first.at(-2) };
    });
  }

  /** Gives the result of `read` once it is safe from a failover. After a failover, it reads again. */
  async confirmed<T>(read: () => Promise<Seen<T>>): Promise<T> {
    for (let reads = 0; reads < MOST_READS; reads++) {
      const wasSynchronous = this.#synchronous;
      const { result, sighting, discard } = await read();
      if (sighting === undefined) return result;
      let safe = false;
      try {
        // The read that first meets a standby did not name its commits, which we may well know.
        safe = (wasSynchronous || sighting.state !== undefined) && (await this.confirm(sighting));
        if (safe) return result;
      } finally {
        if (!safe) await discard?.();
      }
    }
    throw new Error('each connection leads to another server: give the address of the one primary');
  }

  /** Waits until the standby has what was seen. False if the server that showed it has been replaced. */
  async confirm(sighting: Sighting | undefined): Promise<boolean> {
    if (sighting === undefined || this.#knows(sighting)) return true;
    // A barrier that is already on its way may lie before what was seen.
    await this.#barrier;
    if (this.#knows(sighting)) return true;
    this.#barrier ??= this.#commitBarrier().finally(() => {
      this.#barrier = undefined;
    });
    if ((await this.#barrier) !== sighting.server) return false;
    this.remember(sighting);
    return true;
  }

  /** Notes that the server has done all the waiting that its settings ask for. */
  remember({ server, state }: Sighting): void {
    if (state === undefined) return;
    this.#confirmed.add(`${server}/${state}`);
    if (this.#confirmed.size > MOST_REMEMBERED) {
      this.#confirmed.delete(this.#confirmed.values().next().value as string);
    }
  }

  #knows({ server, state }: Sighting): boolean {
    return state !== undefined && this.#confirmed.has(`${server}/${state}`);
  }

  /**
   * Gives the server that committed it. Only a transaction that has written to the log waits for a standby,
   * and a message is the one such write that needs no table and no right to write.
   *
   * A backend goes on waiting after its client has left. The lock makes later barriers queue where they can
   * time out, or a long absence of the standby would use up the server's connections.
   */
  async #commitBarrier(): Promise<string> {
    const barrier = `${begin('READ ONLY')}; ${DURABLE}; SET LOCAL lock_timeout = ${CONFIRM_TIMEOUT_MS};
      SELECT pg_advisory_xact_lock(${LOCK_CLASS}, ${this.#lane});
      SELECT ${SERVER}, pg_logical_emit_message(true, 'perdure', '') IS NULL; COMMIT`;
    return this.#db.hold(async (connection) => {
      const rows = await connection.query(barrier, undefined, CONFIRM_TIMEOUT_MS).catch((cause: unknown) => {
        throw explained(cause);
      });
      connection.release();
      this.barriers++;
      return rows.at(-1)?.[0] as string;
    });
  }
}

/** The creation of a table leaves no receipt, so a list of families stands for itself. */
export function sightingOfNames(
  sighting: Sighting | undefined,
  names: readonly string[],
): Sighting | undefined {
  return sighting && { server: sighting.server, state: `families ${names.toSorted().join()}` };
}

function explained(cause: unknown): unknown {
  if (isForbidden(cause)) {
    const remedy = 'grant it EXECUTE on pg_logical_emit_message and pg_advisory_xact_lock';
    return new Error(`the role may not wait for the synchronous standby: ${remedy}`, { cause });
  }
  if (!(cause instanceof Silence) && !isLockTimeout(cause)) return cause;
  return new Error(
    `no synchronous standby has confirmed the last commit in ${CONFIRM_TIMEOUT_MS / 1000} s: bring one ` +
      'back, or change synchronous_standby_names',
    { cause },
  );
}
