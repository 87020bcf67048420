import {
  type DriverContext,
  hasCode,
  messageOf,
  type Objection,
  PerdureError,
  type Proposal,
  type Refutation,
} from '@perdure/store';
import { type Functions, RECEIPT_LIFETIME_MS, STORED, UNSUITED } from './commit-function.ts';
import { ANSWER_TIMEOUT_MS, type Connections, type TextRow } from './connections.ts';
import { Failure, isLockTimeout, isMissingTable, isTimeLimit } from './errors.ts';
import { LockWaits } from './lock-waits.ts';
import { Receipts } from './receipts.ts';
import type { Replication, Sighting } from './replication.ts';
import type { Schema } from './schema.ts';
import { begin } from './settings.ts';
import { type Steps, stepsOf } from './steps.ts';

/** How long a group that is not patient waits for a lock. Another's commit mostly takes a few milliseconds. */
const SHORT_WAIT_MS = 250;
const STALL_MS = 1000;
/** How often a commit is sent, if its connection is lost each time and it turns out not to be stored. */
const MOST_SENDS = 3;
/** A huge commit gets a millisecond more for each of these bytes, before the server counts as lost. */
const BYTES_PER_MS = 256;

/** The connection or the server failed once the commit was sent, so only its receipt can tell. */
class Lost extends Error {}

interface Answer {
  readonly status: string | undefined;
  /** One for each refuted premise. */
  readonly rows: readonly TextRow[];
  readonly sighting: Sighting | undefined;
}

export interface WriterHost {
  readonly db: Connections;
  readonly schema: Schema;
  readonly functions: Functions;
  readonly replication: Replication;
  readonly context: DriverContext;
  readonly freezeTimeoutMs: number;
  /** Gives the families of these that have no table. */
  missing(items: readonly { readonly family: string }[]): Promise<Set<string>>;
}

/** Commits groups, each with one call of the function in `commit-function.ts`. */
export class Writer {
  readonly receipts: Receipts;
  readonly #host: WriterHost;
  readonly #waits: LockWaits;
  /** The session's defaults do not suit a lone statement, so each commit gets a transaction, and two more round trips. */
  #isWrapped = false;

  constructor(host: WriterHost) {
    this.#host = host;
    this.#waits = new LockWaits(host.db, host.schema, host.functions, host.freezeTimeoutMs);
    this.receipts = new Receipts(host.db, host.schema, host.replication);
  }

  async propose(proposal: Proposal): Promise<Objection | undefined> {
    const { schema, context } = this.#host;
    const stall = setTimeout(
      () => context.emit('stall', { reason: 'waiting for PostgreSQL, or for a write lock' }),
      STALL_MS,
    );
    try {
      if (this.receipts.hasStrays) await this.receipts.barStrays();
      const missing = await this.#host.missing(proposal.premises);
      const refuted = proposal.premises.flatMap(({ family, kind, value }, index) =>
        missing.has(family) && kind !== 'span' && value ? { index, found: [] } : [],
      );
      if (refuted.length > 0) return { refuted };
      const steps = stepsOf(proposal, (family) => !missing.has(family));
      if (proposal.patient) return await this.#waits.patiently((waitMs) => this.#commit(steps, waitMs));
      return await this.#commit(steps, SHORT_WAIT_MS).catch(async (error: unknown) => {
        if (!isLockTimeout(error)) throw error;
        return { busy: await this.#waits.busy(proposal.locks) };
      });
    } catch (error) {
      if (isMissingTable(error)) schema.known.clear();
      throw error instanceof PerdureError && error.code !== 'CONFIG' ? error : notStored(error);
    } finally {
      clearTimeout(stall);
    }
  }

  async #commit(steps: Steps, waitMs: number): Promise<Objection | undefined> {
    const { replication } = this.#host;
    for (let sends = 1, isWrapped = this.#isWrapped; ; sends++) {
      const id = this.receipts.draw(steps.items);
      const cleared = this.receipts.due;
      const startedAt = Date.now();
      try {
        const { status, rows, sighting } = await this.#send(id, cleared, steps, waitMs, isWrapped);
        if (status === UNSUITED) {
          this.#isWrapped = true;
          isWrapped = true;
          continue;
        }
        if (status === STORED) {
          if (sighting) replication.remember(sighting);
          return void this.receipts.stored(id, cleared);
        }
        // The verdicts tell of what was read, and here no commit of ours confirms that.
        if (!(await replication.confirm(sighting)))
          throw new Error('the server was replaced while the conditions were checked');
        return rows.length > 0 ? { refuted: rows.map((row) => refutationOf(row, steps)) } : undefined;
      } catch (error) {
        // Only a transaction can lift the server's time limits.
        if (!isWrapped && isTimeLimit(error) && !isLockTimeout(error)) isWrapped = true;
        else if (!(error instanceof Lost)) throw error;
        else if (await this.#lookUp(id, error.cause, startedAt))
          return void this.receipts.stored(id, cleared);
        else if (sends >= MOST_SENDS) throw error.cause;
        else isWrapped ||= isTimeLimit(error.cause);
      }
    }
  }

  #send(
    id: string,
    cleared: readonly string[] | undefined,
    steps: Steps,
    waitMs: number,
    isWrapped: boolean,
  ): Promise<Answer> {
    const { db, functions, replication, context, freezeTimeoutMs } = this.#host;
    const call = `SELECT * FROM ${functions.commit}($1, $2, $3, $4, $5, $6, $7, $8, $9)`;
    const values = [id, cleared, context.durability, waitMs, ...steps.values];
    const timeoutMs = waitMs + ANSWER_TIMEOUT_MS + steps.items.length / BYTES_PER_MS;
    return db.hold(async (connection) => {
      if (isWrapped) await connection.query(begin('READ WRITE', freezeTimeoutMs));
      let rows: TextRow[];
      try {
        rows = await connection.query(call, values, timeoutMs);
        if (isWrapped) await connection.query('COMMIT');
      } catch (cause) {
        throw cause instanceof Failure && !cause.rolledBack ? new Lost('', { cause }) : cause;
      }
      const [status, probed] = rows.pop() ?? [];
      const sighting = replication.sightingOf(probed, connection);
      connection.release();
      return { status, rows, sighting };
    });
  }

  async #lookUp(id: string, lost: unknown, startedAt: number): Promise<boolean> {
    this.receipts.lookups++;
    const isStored = await this.#waits
      .patiently((waitMs) => this.receipts.isStored(id, waitMs))
      .catch((error: unknown) => {
        this.receipts.stray(id);
        const open = 'it has not ended, perhaps because it waits for a synchronous standby';
        throw unknown(lost, hasCode(error, 'STORE') ? open : messageOf(error));
      });
    // A process that was suspended for long enough may have had its receipt cleared.
    if (!isStored && Date.now() - startedAt > RECEIPT_LIFETIME_MS / 2) throw unknown(lost, 'it is too old');
    return isStored;
  }
}

function refutationOf([place, key, value]: TextRow, steps: Steps): Refutation {
  const index = steps.premiseAt(Number(place));
  if (value === null || value === undefined) return { index, found: undefined };
  const row = { key: Buffer.from(key as string, 'base64').toString(), value: Buffer.from(value, 'base64') };
  return { index, found: value === '' ? [] : [row] };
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
