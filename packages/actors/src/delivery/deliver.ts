import { type DeadLetter, decode, isStoredCommand } from '@perdure/journal';
import { type ErrorCode, messageOf, PerdureError } from '@perdure/store';
import type { PersistentTurn } from '../persistence/turn.ts';
import { type DeadLetterLog, stageDeadLetter } from './dead-letters.ts';
import { runCommand } from './stored-command.ts';

/** A stored command whose target has found it to be still waiting. */
export interface Due {
  /** Gives its text. */
  open(): string;
  /** Stages its removal. */
  consume(): void;
}

/** These say nothing about the command, which may well succeed later. */
const passing: readonly ErrorCode[] = [
  ...(['GET', 'STORE', 'CONFLICT', 'OUTCOME_UNKNOWN', 'READ_ONLY', 'CLOSED'] as const),
  ...(['TIMEOUT', 'MAILBOX_FULL', 'STOPPED', 'RECOVERY'] as const),
];

/**
 * Runs a stored command, and tells whether it was accepted. Its removal commits with the handler's events, or with a
 * dead letter if the handler refuses it. Either way it takes effect once. One that cannot be read stays as it is.
 */
export async function deliver(
  turn: PersistentTurn,
  source: DeadLetter['source'],
  { open, consume }: Due,
  log: DeadLetterLog,
): Promise<boolean> {
  let text: string;
  let command: unknown;
  try {
    text = open();
    command = decode(text);
    if (!isStoredCommand(command)) throw new Error('the record is not a message');
  } catch (cause) {
    const message = `Cannot read a ${source} for ${turn.actor.title}: ${messageOf(cause)}. Restore the store from a backup`;
    throw new PerdureError('RECOVERY', message, { cause });
  }
  consume();
  try {
    await runCommand(turn, command);
    return true;
  } catch (error) {
    if (turn.ended || (error instanceof PerdureError && passing.includes(error.code))) throw error;
    turn.discard();
    consume();
    stageDeadLetter(turn, source, text, error, log);
    return false;
  }
}
