/** Travels with a command, is stored with its events, and passes on to the messages that it causes. */
export interface Metadata {
  /** The same along a whole chain of sends and timers. Unless the caller sets it, it is the first cause. */
  readonly correlationId?: string;
  /** Set by sends and timers to `<type>/<id>#<seq>`: the sender, as its command left it. */
  readonly causationId?: string;
  readonly [key: string]: unknown;
}
