import { checkCount, checkOptions, describe, PerdureError } from '@perdure/store';
import type { AskOptions, Metadata } from '../api/refs.ts';
import { commandOf } from '../definition/behavior.ts';
import { idempotent } from '../messages/idempotency.ts';
import type { Target } from '../runtime/refs.ts';
import { clone } from '../values/clone.ts';
import { kindOf, pack } from '../values/codec.ts';
import { parse } from '../values/schema.ts';
import { Message } from './message.ts';

export const tellOptionNames: readonly string[] = ['idempotencyKey', 'metadata'];
export const askOptionNames: readonly string[] = ['timeoutMs', 'signal', ...tellOptionNames];

/** Checks a command and copies its input, so that the caller is free to change its own. */
export function compose(
  { behavior }: Target,
  name: string,
  input: unknown,
  options: AskOptions | undefined,
  known: readonly string[],
  inherited?: Metadata,
): Message {
  const command = commandOf(behavior, name);
  if (options === undefined) return new Message(command, parse(command, clone(input)), inherited);
  checkOptions(options, known, known === askOptionNames ? 'ask' : 'tell', 'CONFIG');
  const { timeoutMs, signal, metadata, idempotencyKey } = options;
  if (timeoutMs !== undefined && timeoutMs !== Infinity) checkCount(timeoutMs, 'timeoutMs', 'CONFIG', 1);
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw new PerdureError('CONFIG', `signal must be an AbortSignal, not ${describe(signal)}`);
  }
  const merged = metadata === undefined ? inherited : { ...inherited, ...checkedMetadata(metadata) };
  const message = new Message(command, parse(command, clone(input)), merged);
  if (idempotencyKey !== undefined) message.work = idempotent(behavior, command, input, idempotencyKey);
  return message;
}

function checkedMetadata(metadata: Metadata): Metadata {
  if (
    typeof metadata !== 'object' ||
    metadata === null ||
    !['Object', 'bare'].includes(kindOf(metadata) ?? '')
  ) {
    throw new PerdureError('CONFIG', `metadata must be a plain object, not ${describe(metadata)}`);
  }
  pack(metadata, 'CONFIG', 'The metadata');
  return clone(metadata);
}

/** Queues a message, or throws. `internal` messages are taken while the system drains. */
export function post(target: Target, message: Message, internal: boolean): void {
  target.runtime.admit(message, internal);
  target.cell().accept(message);
}

/** Queues a message, and gives its answer. */
export function request(
  target: Target,
  message: Message,
  internal: boolean,
  options?: AskOptions,
): Promise<unknown> {
  options?.signal?.throwIfAborted();
  post(target, message, internal);
  target.runtime.answers.watch(message, options?.timeoutMs, options?.signal);
  return new Promise((resolve, reject) => {
    message.resolve = resolve;
    message.reject = reject;
  });
}
