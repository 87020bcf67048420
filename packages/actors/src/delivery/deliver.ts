import {
  type CommandOptions,
  type CommandSource,
  deadLetterAddress,
  type StoredCommand,
  storedCommandOf,
  withOptions,
} from '@perdure/journal';
import { deletion, type ErrorCode, PerdureError } from '@perdure/store';
import { Refusal } from '../definition/refusal.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import { type DeadLetterLog, lettersChange, stageDeadLetter } from './dead-letters.ts';
import { runCommand, unreadableCommand } from './stored-command.ts';

/** A stored command whose target has found it to be still waiting. */
export interface Due {
  /** Gives its text. */
  open(): string;
  /** Stages its removal, or its next run. */
  consume(text: string, options: CommandOptions): void;
}

/** These say nothing about the command, which may well succeed later. */
const passing: readonly ErrorCode[] = [
  ...(['GET', 'STORE', 'CONFLICT', 'OUTCOME_UNKNOWN', 'READ_ONLY', 'CLOSED'] as const),
  ...(['TIMEOUT', 'MAILBOX_FULL', 'STOPPED', 'RECOVERY'] as const),
];

/**
 * Runs a stored command, and tells whether a timer or send has taken effect. Its removal commits with the handler's events, or with a
 * dead letter if the handler refuses it. Either way it takes effect once. One that cannot be read stays as it is.
 */
export async function deliver(
  turn: PersistentTurn,
  source: CommandSource,
  { open, consume }: Due,
  log: DeadLetterLog,
): Promise<boolean> {
  let text: string;
  let command: StoredCommand;
  try {
    text = open();
    command = storedCommandOf(text, turn.codecs);
  } catch (cause) {
    // The record may be under a first key that was stored after the actor woke. So it loads anew for the next try.
    turn.dirty = true;
    throw unreadableCommand(source, turn.actor.title, cause);
  }
  const { 3: options = {} } = command;
  consume(text, options);
  if (options.request && options.lastError) {
    const { name, message } = options.lastError;
    stageDeadLetter(
      turn,
      'task',
      withOptions(text, { request: options.request, attempts: options.attempts }),
      // An error's name need not be a valid code.
      Object.assign(new Refusal('FAILED', message), { code: name }),
      log,
    );
    return false;
  }
  // A letter that is tried again stays until now, since a machine lets nothing overtake it while it is there.
  const letter = options.letter && deadLetterAddress(turn.actor.prefix, options.letter.key);
  if (letter && !(await turn.read(letter))) return false;
  try {
    await runCommand(turn, command, letter ? 'retry' : options.outcome ? 'task' : source);
    return options.outcome === undefined;
  } catch (error) {
    if (turn.ended || (error instanceof PerdureError && passing.includes(error.code))) throw error;
    turn.discard();
    consume(text, options);
    stageDeadLetter(
      turn,
      options.letter?.source ?? (options.outcome ? 'task' : source),
      command[3] ? withOptions(text) : text,
      error,
      log,
    );
    return false;
  } finally {
    if (letter && !turn.ended) {
      turn.stage().writes.push(deletion(letter, letter.key));
      lettersChange(turn.actor);
    }
  }
}
