/** One open transaction. */
export interface Session {
  /** What the user's code gets. */
  readonly tx: unknown;
  /** Runs one of our statements, with `?` for each value, and gives its rows. */
  run(text: string, ...values: string[]): Promise<Record<string, unknown>[]>;
  /** Runs a `CREATE TABLE IF NOT EXISTS`, so that it neither races with others nor needs a right in vain. */
  create(table: string, text: string): Promise<void>;
  /** False if the user's code has ended the transaction. */
  isOpen(): Promise<boolean>;
  /** For an engine that may roll back by itself when a statement fails. It is cheap enough to ask after each event. */
  hasEnded?(): boolean;
  /** For code that has thrown: whether it went on after such a rollback, when each statement commits by itself. */
  mayHaveWrittenAlone?(thrown: unknown): boolean;
}

/** All that differs between the two drivers. */
export interface Database {
  /** Commits if `work` resolves before `signal` aborts, and else rolls back. */
  transact<T>(signal: AbortSignal, work: (session: Session) => Promise<T>): Promise<T>;
}
