import { messageOf, PerdureError } from '@perdure/store';

/**
 * Stands in for an error of `pg`, and keeps only its text and code. The original must go no further: it
 * may hold the client, with its password, or the row that was being written.
 */
export class Failure extends Error {
  /** The server's SQLSTATE, or Node's code for a network error. */
  readonly code: string | undefined;
  /** The connection broke or was refused, so another may work. */
  readonly transient: boolean;

  constructor(error: unknown) {
    const { code, severity, errors } = Object(error) as Record<string, unknown>;
    // When every address of a host refuses, Node gives an AggregateError with no message of its own.
    super(Array.isArray(errors) ? errors.map(messageOf).join(', ') : messageOf(error));
    this.code = typeof code === 'string' ? code : undefined;
    this.transient = severity === undefined || CONNECTION_STATES.test(this.code ?? '');
  }
}

/** A connection exception, a shutdown or start-up, a session that timed out, or too many connections. */
const CONNECTION_STATES = /^(08...|57P0[1235]|25P0[34]|53300)$/;

export function translate(error: unknown): Error {
  const cause = new Failure(error);
  if (cause.code !== 'XX001' && cause.code !== 'XX002') return cause;
  const message = `The PostgreSQL database is damaged (${cause.message}): restore it from a backup`;
  return new PerdureError('CORRUPT', message, { cause });
}

function hasState(...states: string[]): (error: unknown) => boolean {
  return (error) => error instanceof Failure && states.includes(error.code ?? '');
}

export const isLockTimeout = hasState('55P03');
export const isForbidden = hasState('42501');
/** Creating a schema, table or type that exists, or that another transaction was creating. */
export const isDuplicate = hasState('42P06', '42P07', '42710', '23505');
