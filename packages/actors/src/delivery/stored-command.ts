import {
  type Cipher,
  type CommandOptions,
  type CommandSource,
  clearText,
  erasureAddress,
  keyAddress,
  type Metadata,
  optionsText,
  remedyFor,
  type StoredCommand,
  splitHeader,
  storedCommandOf,
  timerAddress,
  timerText,
} from '@perdure/journal';
import { type Entry, messageOf, PerdureError } from '@perdure/store';
import { commandOf } from '../definition/behavior.ts';
import { parse, type Shape } from '../definition/schema.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';

/** Checks the input of a command or task now, and hands its stored form to `stage` once the handler has returned. */
export function stageCommand(
  turn: PersistentTurn,
  command: Shape & { readonly name: string },
  input: unknown,
  options: CommandOptions | undefined,
  stage: (text: string) => void,
): void {
  const { codecs } = turn;
  const metadataText = (metadata: Metadata): string =>
    codecs.encode(metadata, 'INVALID_COMMAND', 'The metadata');
  const start = `[${JSON.stringify(command.name)},${codecs.encode(input, 'INVALID_COMMAND', command.subject)},`;
  const end = `${optionsText(options, turn.message.span?.trace)}]`;
  turn.actor.host.transforms.check(turn, command, input, parse(command, codecs.clone(input)));
  // Copied and counted now, so that nothing is left to fail once the handler has returned.
  const inherited = codecs.clone(turn.metadata);
  turn.count(inherited ? start + metadataText(inherited) : start, command.subject);
  turn.stage().deferred.push(() => {
    const causationId = `${turn.actor.prefix}#${turn.seq}`;
    const correlationId = inherited?.correlationId ?? causationId;
    stage(`${start}${metadataText({ ...inherited, correlationId, causationId })}${end}`);
  });
}

/** Runs a stored command as this turn. */
export function runCommand(
  turn: PersistentTurn,
  stored: StoredCommand,
  source: CommandSource | 'retry',
): Promise<unknown> {
  const { host, behavior, id } = turn.actor;
  if (host.tracer === undefined) return run(turn, stored);
  const [command, , , options] = stored;
  return host.tracer.runStored(
    turn,
    { kind: 'command', actor: behavior.name, id, command, source, trace: options?.trace },
    () => run(turn, stored),
  );
}

async function run(turn: PersistentTurn, [name, input, metadata]: StoredCommand): Promise<unknown> {
  const command = commandOf(turn.actor.behavior, name);
  turn.metadata = metadata;
  turn.given = input;
  if (command.critical) turn.actor.host.activity.markCritical(turn.message);
  const reply = await turn.handle(command, parse(command, input));
  if (turn.failure) throw turn.failure.error;
  return reply;
}

/** `title` names the actor that it is for. */
export function unreadableCommand(source: CommandSource, title: string, cause: unknown): PerdureError {
  const message = `Cannot read a ${source} for ${title}: ${messageOf(cause)}. ${remedyFor(cause, 'Restore the store from a backup')}`;
  return new PerdureError('RECOVERY', message, { cause });
}

/** The record of a timer or task, as it was read outside its actor. */
export interface Scheduled {
  readonly record: Entry;
  readonly cipher: Cipher;
  readonly text: string;
  readonly command: StoredCommand;
}

/** Undefined if it is gone, or its first line is no longer `header`. */
export async function readScheduled(
  { reads, keyring, codecs }: Storage,
  prefix: string,
  name: string,
  header: string,
): Promise<Scheduled | undefined> {
  const [record, erasure, key] = await reads.get([
    timerAddress(prefix, name),
    erasureAddress(prefix),
    ...(keyring ? [keyAddress(prefix)] : []),
  ]);
  // A record with no first line is damaged, not replaced, and is left to fail when it is opened.
  if (record === undefined || erasure || ![header, ''].includes(splitHeader(record.value)[0]))
    return undefined;
  const cipher = keyring?.cipherOf(key) ?? clearText;
  const text = timerText(prefix, record, cipher);
  return { record, cipher, text, command: storedCommandOf(text, codecs) };
}
