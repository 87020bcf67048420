import { idsOf, type PendingWork, type PositionedEvent, streamFeed } from '@perdure/journal';
import {
  checkCount,
  checkFlag,
  checkId,
  checkOptions,
  checkSignal,
  type DbManager,
  describe,
  PerdureError,
} from '@perdure/store';
import type { Logger, SystemEvents } from '../api/events.ts';
import type { Metrics } from '../api/metrics.ts';
import type { FeedOptions } from '../api/projections.ts';
import type { SubscribeOptions } from '../api/refs.ts';
import type { DeadLetters } from '../api/system.ts';
import { checkTypeName } from '../definition/checks.ts';
import { behaviorOf } from '../definition/define.ts';
import { detached } from '../kernel/async-context.ts';
import type { Listener } from '../kernel/subscribers.ts';
import { TRACER, type Tracer } from '../kernel/tracer.ts';
import type { Layers } from './assemble.ts';
import { liveMetrics, readingsOf, storedMetrics } from './metrics.ts';
import { PROBE, type Probe, probeOf } from './probe.ts';
import { stopSystem } from './stop.ts';

/** What `createSystem` gives. `api/system.ts` describes it. */
export class ActorSystem {
  readonly store: DbManager;
  readonly deadLetters: DeadLetters;
  readonly logger: Logger;
  readonly [TRACER]: Tracer | undefined;
  readonly stopping: AbortSignal;
  readonly #layers: Layers;
  readonly #closeStore: () => Promise<void> | undefined;
  readonly #unwatch: (() => void) | undefined;
  #stopping: Promise<void> | undefined;

  constructor(db: DbManager, owned: boolean, layers: Layers, hasWork: boolean) {
    const { storage, events, background, delivery } = layers;
    const { tracer } = layers.kernel;
    this.#unwatch = tracer?.watch(readingsOf(layers));
    const unlisten = [
      db.on('error', (error) => events.error(error, 'The store failed')),
      db.on('stall', ({ reason }) => events.warn(`Writes are held up: ${reason}`)),
    ];
    this.store = db;
    this.deadLetters = delivery.deadLetters;
    this.logger = events.logger;
    this[TRACER] = tracer;
    this.stopping = layers.kernel.activity.stopping;
    this.#layers = layers;
    this.#closeStore = () => {
      for (const remove of unlisten) remove();
      return owned ? db.stop() : undefined;
    };
    if (!storage.core.readOnly && hasWork) detached(() => background.start());
  }

  ref(definition: object, id: string): object {
    return this.#layers.persistence.ref(definition, id);
  }

  async *ids(definition: object): AsyncGenerator<string, void> {
    this.#layers.kernel.activity.assertOpen();
    yield* idsOf(this.#layers.storage.core, behaviorOf(definition, true).name);
  }

  async *pending(filter: { actor?: object | string; id?: string } = {}): AsyncGenerator<PendingWork, void> {
    checkOptions(filter, ['actor', 'id'], 'pending', 'CONFIG');
    const { actor, id } = filter;
    const type = typeof actor === 'object' ? behaviorOf(actor, true).name : actor;
    if (type !== undefined || id !== undefined) checkTypeName(type, 'the actor of pending');
    if (id !== undefined) checkId(id, 'actor id', 'CONFIG');
    this.#layers.kernel.activity.assertOpen();
    yield* this.#layers.delivery.pending(type, id);
  }

  spawn(definition: object, name?: string): object {
    return this.#layers.kernel.tree.spawn(undefined, definition, name);
  }

  find(definition: object, path: string): object | undefined {
    return this.#layers.kernel.tree.find(definition, path);
  }

  children(path = '/user'): object[] {
    return this.#layers.kernel.tree.children(path);
  }

  subscribe(definition: { kind: string }, listener: Listener, options?: SubscribeOptions): () => void {
    const { kernel, persistence } = this.#layers;
    const behavior =
      definition?.kind === 'persistent' ? persistence.hosted(definition) : behaviorOf(definition, false);
    return kernel.subscribers.add(behavior, undefined, listener, options);
  }

  async *feed(options: FeedOptions<object> = {}): AsyncGenerator<PositionedEvent, void> {
    const { kernel, persistence, storage, background, events } = this.#layers;
    checkOptions(options, ['after', 'actors', 'follow', 'signal'], 'feed', 'CONFIG');
    const { after = 0, actors, follow = false, signal } = options;
    checkCount(after, 'after', 'CONFIG');
    checkFlag(follow, 'follow');
    checkSignal(signal);
    if (actors !== undefined && !Array.isArray(actors)) {
      throw new PerdureError(
        'CONFIG',
        `actors of feed must be a list of definitions, not ${describe(actors)}`,
      );
    }
    kernel.activity.assertOpen();
    // Only a follower ends with the system: one that reads to the end must not seem to have got there.
    const signals = [...(follow ? [kernel.activity.stopping] : []), ...(signal ? [signal] : [])];
    yield* streamFeed(storage, {
      after,
      follow,
      types: actors && new Set(actors.map((actor) => persistence.hosted(actor).name)),
      signals,
      pollMs: background.pollMs,
      listeners: persistence.feed.listeners,
      onRetry: (error) => events.error(error, 'Reading the feed failed, and is tried again'),
    });
  }

  projection(definition: object): object {
    return this.#layers.projections.handle(definition);
  }

  dropProjection(name: string): Promise<void> {
    return this.#layers.projections.drop(name);
  }

  async rotateKeys(): Promise<number> {
    const { core, keyring } = this.#layers.storage;
    this.#layers.kernel.activity.assertRunning();
    if (keyring) return keyring.rotate(core);
    throw new PerdureError(
      'CONFIG',
      'This system has no keys to rotate: give createSystem the option encryption',
    );
  }

  on<Name extends keyof SystemEvents>(
    name: Name,
    listener: (event: SystemEvents[Name]) => unknown,
  ): () => void {
    return this.#layers.events.on(name, listener);
  }

  async metrics(): Promise<Metrics> {
    this.#layers.kernel.activity.assertOpen();
    return { ...liveMetrics(this.#layers), ...(await storedMetrics(this.#layers)) };
  }

  async stop(options: { timeoutMs?: number } = {}): Promise<void> {
    checkOptions(options, ['timeoutMs'], 'stop', 'CONFIG');
    const { timeoutMs } = options;
    if (timeoutMs !== undefined && timeoutMs !== Infinity) checkCount(timeoutMs, 'timeoutMs', 'CONFIG');
    this.#stopping ??= stopSystem(this.#layers, timeoutMs, this.#closeStore).finally(this.#unwatch);
    return this.#stopping;
  }

  [PROBE](): Probe {
    return probeOf(this.#layers);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
