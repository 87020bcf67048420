import { type ErrorCode, messageOf, PerdureError } from '@perdure/store';
import type { Metadata } from '../api/refs.ts';
import { type Behavior, commandOf } from '../definition/behavior.ts';
import type { JournalTurn } from '../journal/journal-turn.ts';
import { clone } from '../values/clone.ts';
import { decode, encode } from '../values/codec.ts';
import { parse } from '../values/schema.ts';
import { bury } from './dead-letters.ts';

/** A command that waits in the store. Its input is as it was given: the schema runs when it arrives. */
export type Letter = [command: string, input: unknown, metadata: Metadata];

/** Checks a command now, and hands its stored form to `stage` once the handler has returned. */
export function writeLetter(
  turn: JournalTurn,
  target: Behavior,
  name: string,
  input: unknown,
  stage: (text: string) => void,
): void {
  const command = commandOf(target, name);
  const start = `[${JSON.stringify(name)},${encode(input, 'INVALID_COMMAND', command.subject)},`;
  parse(command, clone(input));
  // Copied and counted now, so that nothing is left to fail once the handler has returned.
  const inherited = clone(turn.metadata);
  turn.count(inherited ? start + metadataText(inherited) : start, command.subject);
  turn.stage().finishers.push(() => {
    const causationId = `${turn.cell.prefix}#${turn.seq}`;
    const correlationId = inherited?.correlationId ?? causationId;
    stage(`${start}${metadataText({ ...inherited, correlationId, causationId })}]`);
  });
}

function metadataText(metadata: Metadata): string {
  return encode(metadata, 'INVALID_COMMAND', 'The metadata');
}

export function isLetter(value: unknown): value is Letter {
  return Array.isArray(value) && value.length === 3 && typeof value[0] === 'string';
}

/** Runs a letter's command as this turn. */
export async function runLetter(turn: JournalTurn, [name, input, metadata]: Letter): Promise<unknown> {
  const command = commandOf(turn.cell.behavior, name);
  turn.metadata = metadata;
  if (command.critical) turn.cell.runtime.markCritical(turn.message);
  const reply = await turn.handle(command, parse(command, input));
  if (turn.doom) throw turn.doom.error;
  return reply;
}

/** These say nothing about the letter: the same command may well succeed later. */
const passing: readonly ErrorCode[] = [
  ...(['GET', 'STORE', 'CONFLICT', 'OUTCOME_UNKNOWN', 'READ_ONLY', 'CLOSED'] as const),
  ...(['TIMEOUT', 'MAILBOX_FULL', 'STOPPED', 'RECOVERY'] as const),
];

/**
 * Delivers a stored letter. `consume` stages its removal, which so commits with the handler's events, or
 * with a dead letter if the handler refuses it. Either way it takes effect once. One that cannot be read
 * is neither: it stays as it is.
 */
export async function deliver(
  turn: JournalTurn,
  source: 'send' | 'timer',
  open: () => string,
  consume: () => void,
): Promise<void> {
  const { counts } = turn.cell.runtime;
  let text: string;
  let letter: unknown;
  try {
    text = open();
    letter = decode(text);
    if (!isLetter(letter)) throw new Error('the record is not a message');
  } catch (cause) {
    const message = `Cannot read a ${source} for ${turn.cell.title}: ${messageOf(cause)}. Restore the store from a backup`;
    throw new PerdureError('RECOVERY', message, { cause });
  }
  consume();
  try {
    await runLetter(turn, letter);
    turn.afterCommit(() => counts[source === 'send' ? 'sendsDelivered' : 'timersFired']++);
  } catch (error) {
    if (turn.ended || (error instanceof PerdureError && passing.includes(error.code))) throw error;
    turn.discard();
    consume();
    bury(turn, source, text, error);
  }
}
