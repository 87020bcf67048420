import { clone, encode, type Metadata, type StoredCommand } from '@perdure/journal';
import { type Behavior, commandOf } from '../definition/behavior.ts';
import { parse } from '../definition/schema.ts';
import type { PersistentTurn } from '../persistence/turn.ts';

/** Checks a command now, and hands its stored form to `stage` once the handler has returned. */
export function stageCommand(
  turn: PersistentTurn,
  target: Behavior,
  name: string,
  input: unknown,
  stage: (text: string) => void,
): void {
  const command = commandOf(target, name);
  const start = `[${JSON.stringify(name)},${encode(input, 'INVALID_COMMAND', command.subject)},`;
  turn.actor.host.transforms.check(turn, command, input, parse(command, clone(input)));
  // Copied and counted now, so that nothing is left to fail once the handler has returned.
  const inherited = clone(turn.metadata);
  turn.count(inherited ? start + metadataText(inherited) : start, command.subject);
  turn.stage().deferred.push(() => {
    const causationId = `${turn.actor.prefix}#${turn.seq}`;
    const correlationId = inherited?.correlationId ?? causationId;
    stage(`${start}${metadataText({ ...inherited, correlationId, causationId })}]`);
  });
}

function metadataText(metadata: Metadata): string {
  return encode(metadata, 'INVALID_COMMAND', 'The metadata');
}

/** Runs a stored command as this turn. */
export async function runCommand(
  turn: PersistentTurn,
  [name, input, metadata]: StoredCommand,
): Promise<unknown> {
  const command = commandOf(turn.actor.behavior, name);
  turn.metadata = metadata;
  turn.given = input;
  if (command.critical) turn.actor.host.activity.markCritical(turn.message);
  const reply = await turn.handle(command, parse(command, input));
  if (turn.failure) throw turn.failure.error;
  return reply;
}
