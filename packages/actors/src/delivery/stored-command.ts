import {
  type CommandOptions,
  type CommandSource,
  type Metadata,
  optionsText,
  remedyFor,
  type StoredCommand,
} from '@perdure/journal';
import { messageOf, PerdureError } from '@perdure/store';
import { commandOf } from '../definition/behavior.ts';
import { parse, type Shape } from '../definition/schema.ts';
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
