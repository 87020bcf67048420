/** Turns `off` into `on`, and keeps any other choice that the operator made, such as `remote_apply`. */
export const DURABLE = `SELECT set_config('synchronous_commit', 'on', true)
  WHERE current_setting('synchronous_commit') = 'off'`;

/** Lifts the time limits that a server, a role or a URL sets for all its clients. We keep our own. */
export function withoutTimeouts(scope: 'LOCAL' | 'SESSION'): string {
  // There is no transaction_timeout before PostgreSQL 17.
  return `SET ${scope} statement_timeout = 0; SET ${scope} lock_timeout = 0;
    SELECT set_config('transaction_timeout', '0', ${scope === 'LOCAL'})
      WHERE current_setting('transaction_timeout', true) <> '0'`;
}

/**
 * Starts a transaction that behaves the same whatever the session's defaults. In READ COMMITTED each
 * statement sees all that was committed before it. With `row_security` off, a policy fails the statement
 * where it would have hidden rows. A warning is the only sign that a commit did not wait for its standby.
 */
export function begin(access: 'READ ONLY' | 'READ WRITE', idleTimeoutMs = 0): string {
  return `BEGIN ISOLATION LEVEL READ COMMITTED ${access}; ${withoutTimeouts('LOCAL')};
    SET LOCAL idle_in_transaction_session_timeout = ${idleTimeoutMs};
    SET LOCAL jit = off; SET LOCAL row_security = off; SET LOCAL client_min_messages = warning`;
}
