import type { Metadata } from '../api/refs.ts';
import type { Command } from '../definition/behavior.ts';
import type { Cell } from '../runtime/cell.ts';
import type { Turn } from '../runtime/turn.ts';
import type { Link } from './waiting-line.ts';

/**
 * The seam for whatever wraps or replaces a handler: idempotency, timers, sends, dead letters. It runs as
 * the actor's turn, and again if the turn is decided again.
 */
export type Work = (turn: Turn) => unknown;

/** One request to an actor, from its arrival until its answer. */
export class Message implements Link<Message> {
  readonly command: Command | undefined;
  /** The output of the command's schema. */
  readonly input: unknown;
  readonly metadata: Metadata | undefined;
  work: Work | undefined;
  /** Runs in place of a turn, with the actor at rest. It needs no state, and the actor reloads after it. */
  chore: (() => Promise<unknown>) | undefined;
  critical: boolean;
  /** Both are undefined for a tell. */
  resolve: ((reply: unknown) => void) | undefined;
  reject: ((error: unknown) => void) | undefined;
  /** Nobody waits for it any more. If it has not run, it never does. */
  settled = false;
  /** Ends what waits on its behalf, such as a timeout of its own. */
  cleanUp: (() => void) | undefined;
  cell: Cell | undefined;
  /** Its run, unless it is queued. */
  turn: Turn | undefined;
  /** How often it was decided in vain. */
  retries = 0;
  /** The next in its mailbox. */
  behind: Message | undefined;
  older: Message | undefined;
  newer: Message | undefined;
  since = 0;

  constructor(command?: Command, input?: unknown, metadata?: Metadata) {
    this.command = command;
    this.input = input;
    this.metadata = metadata;
    this.critical = command?.critical === true;
  }
}
