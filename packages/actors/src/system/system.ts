import { checkCount, checkFlag, checkOptions, type DbManager, describe, PerdureError } from '@perdure/store';
import type { FeedOptions } from '../api/projections.ts';
import type { SubscribeOptions } from '../api/refs.ts';
import { checkTypeName } from '../definition/compile.ts';
import { behaviorOf } from '../definition/define.ts';
import { checkSignal, streamFeed } from '../feed/follow.ts';
import type { PositionedEvent } from '../feed/reader.ts';
import { feedHead } from '../feed/writer.ts';
import { idsOf } from '../journal/history.ts';
import { type DeadLetters, deadLettersOf } from '../messages/dead-letters.ts';
import { planOf } from '../projections/define.ts';
import { Handle } from '../projections/handle.ts';
import { purgeOldRows, replaceProgress } from '../projections/progress.ts';
import { Runner } from '../projections/runner.ts';
import { spawn } from '../runtime/plain-cell.ts';
import { childrenOf, JournalRef, PersistentTarget, type PlainRef } from '../runtime/refs.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { SystemEvents } from './events.ts';
import type { Metrics } from './metrics.ts';
import { type Background, stopSystem } from './stop.ts';
import type { Listener } from './subscribers.ts';

/** What `createSystem` gives. `api/system.ts` describes it. */
export class RunningSystem {
  readonly store: DbManager;
  readonly deadLetters: DeadLetters;
  readonly #runtime: Runtime;
  readonly #projections = new Map<string, Handle>();
  readonly #background: Background;
  readonly #closeStore: () => Promise<void> | undefined;
  #stopping: Promise<void> | undefined;

  constructor(db: DbManager, owned: boolean, runtime: Runtime) {
    const { core, events, settings, timers, outbox, trimmers } = runtime;
    const runners = [...settings.projections.values()].map((plan) => new Runner(runtime, plan));
    const leased = [timers.dispatcher, outbox.dispatcher, ...runners];
    const unlisten = [
      db.on('error', (error) => events.error(error, 'The store failed')),
      db.on('stall', ({ reason }) => events.warn(`Writes are held up: ${reason}`)),
    ];
    this.store = db;
    this.deadLetters = deadLettersOf(runtime);
    this.#runtime = runtime;
    this.#background = {
      workers: [
        ...leased.map(({ worker }) => worker),
        ...trimmers.workers.values(),
        runtime.contention.worker,
      ],
      leases: leased.map(({ lease }) => lease),
    };
    this.#closeStore = () => {
      for (const remove of unlisten) remove();
      return owned ? db.stop() : undefined;
    };
    for (const runner of runners) this.#projections.set(runner.plan.name, new Handle(runtime, runner));
    if (!core.readOnly && runtime.behaviors.size > 0)
      for (const worker of this.#background.workers) worker.start();
  }

  ref(definition: object, id: string): JournalRef {
    return new JournalRef(PersistentTarget.of(this.#runtime, definition, id));
  }

  async *ids(definition: object): AsyncGenerator<string, void> {
    this.#runtime.admit(undefined, true);
    yield* idsOf(this.#runtime.core, behaviorOf(definition, true).name);
  }

  spawn(definition: object, name?: string): PlainRef {
    return spawn(this.#runtime, undefined, definition, name);
  }

  find(definition: object, path: string): PlainRef | undefined {
    const behavior = behaviorOf(definition, false);
    const cell = this.#runtime.registry.plain.get(path);
    return cell?.behavior.name === behavior.name ? cell.ref : undefined;
  }

  children(path = '/user'): PlainRef[] {
    const { registry } = this.#runtime;
    if (path === '/user') return Array.from(registry.roots.values(), ({ ref }) => ref);
    const plain = registry.plain.get(path);
    if (plain) return childrenOf(plain);
    return [...registry.plain.values()].filter(({ parent }) => parent?.path === path).map(({ ref }) => ref);
  }

  subscribe(definition: { kind: string }, listener: Listener, options?: SubscribeOptions): () => void {
    const behavior = behaviorOf(definition, definition?.kind === 'persistent');
    if (behavior.persistent) this.#runtime.hosted(behavior);
    return this.#runtime.subscribers.add(behavior, undefined, listener, options);
  }

  async *feed(options: FeedOptions<object> = {}): AsyncGenerator<PositionedEvent, void> {
    const runtime = this.#runtime;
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
    runtime.admit(undefined, true);
    // Only a follower ends with the system: one that reads to the end must not seem to have got there.
    const signals = [...(follow ? [runtime.stopping] : []), ...(signal ? [signal] : [])];
    yield* streamFeed(runtime, {
      after,
      follow,
      types: actors && new Set(actors.map((actor) => runtime.hosted(behaviorOf(actor, true)).name)),
      signals,
      pollMs: runtime.fenced ? runtime.settings.pollMs : Infinity,
      listeners: runtime.feed.listeners,
      onRetry: (error) => runtime.events.error(error, 'Reading the feed failed, and is tried again'),
    });
  }

  projection(definition: object): Handle {
    const plan = planOf(definition);
    const handle = this.#projections.get(plan.name);
    if (handle) return handle;
    throw new PerdureError(
      'CONFIG',
      `The projection ${plan.name} is missing from the projections of createSystem: list it there`,
    );
  }

  async dropProjection(name: string): Promise<void> {
    const { core, settings, trimmers } = this.#runtime;
    this.#runtime.admit(undefined, false);
    checkTypeName(name, 'a projection');
    if (settings.projections.has(name)) {
      throw new PerdureError(
        'CONFIG',
        `This system runs the projection ${name}: take it out of projections first`,
      );
    }
    await replaceProgress(core, name, () => undefined);
    trimmers.wake();
    await purgeOldRows(core, name);
  }

  async rotateKeys(): Promise<number> {
    const { core, keyring } = this.#runtime;
    this.#runtime.admit(undefined, false);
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
    return this.#runtime.events.on(name, listener);
  }

  async metrics(): Promise<Metrics> {
    const { core, counts, registry, pending } = this.#runtime;
    this.#runtime.admit(undefined, true);
    const now = {
      ...counts,
      activeActors: registry.active + registry.plain.size,
      pendingCommands: pending.messages,
    };
    const statuses = [...this.#projections].map(async ([name, handle]) => [name, await handle.status()]);
    const [position, projections] = await Promise.all([feedHead(core), Promise.all(statuses)]);
    return { ...now, position, projections: Object.fromEntries(projections) };
  }

  async stop(options: { timeoutMs?: number } = {}): Promise<void> {
    checkOptions(options, ['timeoutMs'], 'stop', 'CONFIG');
    const { timeoutMs = 10_000 } = options;
    if (timeoutMs !== Infinity) checkCount(timeoutMs, 'timeoutMs', 'CONFIG');
    this.#stopping ??= stopSystem(this.#runtime, this.#background, timeoutMs, this.#closeStore);
    return this.#stopping;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
