import { randomUUID } from 'node:crypto';
import {
  checkOptions,
  checkSignal,
  type ErrorCode,
  hasCode,
  PerdureError,
  wait,
} from '@perdure/store/basics';
import type { Strategy } from '../api/definitions.ts';
import type { Arguments, AskOptions, Ref, Reply } from '../api/refs.ts';
import { checkFunction } from '../definition/checks.ts';
import { Refusal } from '../definition/refusal.ts';
import { checkStrategy, defaultStrategy, delayOf } from '../definition/strategy.ts';
import { askOptionNames } from './post.ts';
import { targetOf } from './ref.ts';

/** Options of `retry`. Those of an ask apply to each try. */
export interface RetryOptions extends AskOptions {
  /** By default, up to 10 more tries with backoff. */
  readonly strategy?: Strategy;
  /** Whether an error is worth another try. By default all are, but a `Refusal` and those that cannot change. */
  when?(error: unknown): boolean;
}

const final: readonly ErrorCode[] = ['INVALID_COMMAND', 'INVALID_EVENT', 'LIMIT', 'CONFIG'];
const uncertain: readonly ErrorCode[] = ['TIMEOUT', 'OUTCOME_UNKNOWN'];

/**
 * Asks until it succeeds or the strategy gives up, and then throws the last error. All tries on a
 * persistent actor share one idempotency key, so the command takes effect once. If a try may have taken effect,
 * its error is thrown in place of a later one of Perdure's, which would say that nothing was stored.
 */
export async function retry<Commands, Name extends keyof Commands & string>(
  ref: Ref<Commands>,
  command: Name,
  ...rest: Arguments<Commands[Name], [options?: RetryOptions]>
): Promise<Reply<Commands[Name]>> {
  const [given, options = {}] = rest as [unknown?, RetryOptions?];
  checkOptions(options, [...askOptionNames, 'strategy', 'when'], 'retry', 'CONFIG');
  const { strategy = defaultStrategy, when = options.readOnly ? mayChangeRead : mayChange, ...ask } = options;
  checkStrategy(strategy, 'strategy of retry');
  checkFunction(when, 'when of retry');
  checkSignal(ask.signal);
  const { host, behavior } = targetOf(ref);
  const input = host.codecs.clone(given);
  let doubt: PerdureError | undefined;
  const idempotencyKey =
    ask.idempotencyKey ?? (behavior.persistent && !ask.readOnly ? randomUUID() : undefined);
  for (let attempt = 1; ; attempt++) {
    try {
      return (await (ref as Ref).ask(command, input, { ...ask, idempotencyKey })) as Reply<Commands[Name]>;
    } catch (error) {
      const delay = delayOf(strategy, attempt);
      const signals = [host.activity.stopping, ask.signal];
      const ours = error instanceof PerdureError;
      if (ours && uncertain.includes(error.code)) doubt = error;
      if (delay === undefined || signals.some((signal) => signal?.aborted) || !when(error))
        throw (ours && doubt) || error;
      await wait(delay, { clock: host.clock, signals }).over;
    }
  }
}

function mayChange(error: unknown): boolean {
  return !(error instanceof Refusal || (error instanceof PerdureError && final.includes(error.code)));
}

/** A handler that stores would be refused each time. */
function mayChangeRead(error: unknown): boolean {
  return mayChange(error) && !hasCode(error, 'READ_ONLY');
}
