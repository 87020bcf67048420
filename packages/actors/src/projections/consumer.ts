import { checkOptions, describe } from '@perdure/store';
import type { Consumer, ConsumerContext, ConsumerTarget } from '../api/consumers.ts';
import type { PersistentActor } from '../api/definitions.ts';
import type { FeedEvent } from '../api/projections.ts';
import { checkFunction, refused } from '../definition/checks.ts';
import { Compiled } from '../definition/compiled.ts';
import { compileFollower, type Follower } from './follower.ts';

/** A consumer as the runtime uses it. */
export interface CompiledConsumer extends Follower {
  readonly kind: 'consumer' | 'target';
  readonly target: ConsumerTarget | undefined;
  handle(events: readonly unknown[], context: ConsumerContext): unknown;
}

const consumers = new Compiled(['consumer'], compile);

/** Defines a follower of the feed that hands events to the outside: in batches, in order, and at least once. */
export function defineConsumer<
  const Sources extends readonly PersistentActor<unknown, unknown>[],
  // biome-ignore lint/suspicious/noExplicitAny: a consumer that does not declare its deps can still use them.
  Deps = any,
>(config: {
  /** Names its position in the store, so it must stay the same. */
  readonly name: string;
  readonly sources: Sources;
  /** Where it begins the first time that it runs: at the first event, by default, or behind the last. */
  readonly from?: 'start' | 'now';
  /** The most events in a batch. 100 by default. */
  readonly batchSize?: number;
  /** Declares what the consumer needs of the system's `deps`, as in `deps: {} as { broker: Broker }`. */
  readonly deps?: Deps;
  /** For a destination that can store a cursor with each batch, and so takes each event exactly once. */
  readonly target?: ConsumerTarget<Deps>;
  /** Gets at least one event. If it throws, it gets them again, in smaller batches at first. */
  handle(events: FeedEvent<Sources[number]>[], context: ConsumerContext<Deps>): unknown;
}): Consumer<Deps> {
  return consumers.define('consumer', config);
}

function compile(config: Parameters<typeof defineConsumer>[0]): CompiledConsumer {
  checkOptions(
    config,
    ['name', 'sources', 'from', 'batchSize', 'deps', 'target', 'handle'],
    'defineConsumer',
    'CONFIG',
  );
  const { name, sources, from = 'start', batchSize = 100, target, handle } = config;
  const version = target?.version ?? 1;
  const follower = compileFollower('a consumer', { name, version, sources, batchSize, handle });
  if (from !== 'start' && from !== 'now')
    throw refused(`from of ${name} must be "start" or "now", not ${describe(from)}`);
  if (target !== undefined) {
    checkOptions(target, ['version', 'open', 'reset'], `target of ${name}`, 'CONFIG');
    checkFunction(target.open, `target.open of ${name}`);
    checkFunction(target.reset, `target.reset of ${name}`);
    if (from === 'now')
      throw refused(`${name} has a target, which is built from the first event: leave out from`);
  }
  return {
    ...follower,
    kind: target ? 'target' : 'consumer',
    indexes: [],
    startsNow: from === 'now',
    target,
    handle,
  };
}

/** Undefined for anything but a consumer. */
export function compiledConsumer(definition: object): CompiledConsumer | undefined {
  return consumers.of(definition);
}
