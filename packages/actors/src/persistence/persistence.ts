import { Tails } from '@perdure/journal';
import { checkId, PerdureError } from '@perdure/store';
import type { Counts } from '../api/metrics.ts';
import type { Background } from '../background/background.ts';
import type { Behavior } from '../definition/behavior.ts';
import { behaviorOf } from '../definition/define.ts';
import type { ContextHost } from '../kernel/context.ts';
import type { Target } from '../kernel/post.ts';
import type { PersistentHost } from './cell.ts';
import { Contention } from './contention.ts';
import { Eraser, type OwnedFamily } from './erase.ts';
import { FeedWriter } from './feed-writer.ts';
import { Reclaimer } from './reclaim.ts';
import { Recoveries } from './recovery.ts';
import { PersistentActorRef, PersistentTarget, type RefHost } from './ref.ts';
import { type Passivation, Registry } from './registry.ts';
import { Snapshots } from './snapshots.ts';
import { StateGuard } from './state-guard.ts';
import type { Storage } from './storage.ts';
import { type Retention, Trimmers } from './trim.ts';
import type { TurnHost } from './turn.ts';

/** What the layers above add to persistent actors. */
export interface Extensions extends Pick<TurnHost, 'contextFor'>, Pick<RefHost, 'idempotent'> {
  readonly owned: readonly OwnedFamily[];
  readonly retains: Retention;
}

/** The persistent actors of one system, on its kernel. */
export class Persistence {
  readonly behaviors: ReadonlyMap<string, Behavior>;
  readonly feed: FeedWriter;
  readonly trimmers: Trimmers;
  readonly snapshots: Snapshots;
  readonly registry: Registry;
  readonly #cells: PersistentHost;
  readonly #refs: RefHost;

  constructor(
    kernel: ContextHost,
    storage: Storage,
    background: Background,
    settings: Passivation & { readonly behaviors: ReadonlyMap<string, Behavior> },
    { contextFor, idempotent, owned, retains }: Extensions,
  ) {
    const { activity, observer } = kernel;
    this.behaviors = settings.behaviors;
    this.feed = new FeedWriter(storage.core, background);
    const reclaimer = new Reclaimer(storage, background, observer);
    this.trimmers = new Trimmers(storage, background, this.behaviors.values(), retains, reclaimer);
    this.snapshots = new Snapshots(storage, observer, this.trimmers);
    const eraser = new Eraser(storage, background, owned, reclaimer);
    this.#cells = {
      ...{ kernel, storage, contextFor, feed: this.feed },
      snapshots: this.snapshots,
      guard: new StateGuard(observer, storage.codecs),
      recoveries: new Recoveries(storage, eraser),
      contention: new Contention({
        storage,
        background,
        activity,
        peek: (type, id) => this.registry.peek(type, id),
      }),
      counts: { events: 0, conflicts: 0, recoveries: 0 },
      refTo: (behavior, id) => new PersistentActorRef(this.target(behavior, id)),
    };
    this.registry = new Registry(this.#cells, settings);
    const tails = new Tails(storage, {
      pollMs: background.pollMs,
      listeners: this.feed.listeners,
      stopping: activity.stopping,
      onRetry: (error) => observer.error(error, 'Following an actor failed, and is tried again'),
    });
    this.#refs = { kernel, storage, registry: this.registry, eraser, tails, idempotent };
  }

  get counts(): Pick<Counts, 'events' | 'snapshots' | 'conflicts' | 'recoveries' | 'passivations'> {
    const { counts, snapshots } = this.#cells;
    return { ...counts, snapshots: snapshots.stored, passivations: this.registry.passivations };
  }

  /** A definition is known by its name, since a hot reload or a bundler may evaluate its module again. */
  hosted(definition: object): Behavior {
    const { name } = behaviorOf(definition, true);
    const hosted = this.behaviors.get(name);
    if (hosted) return hosted;
    throw new PerdureError(
      'CONFIG',
      `The actor ${name} is missing from the actors of createSystem: list it there`,
    );
  }

  target(behavior: Behavior, id: string): Target {
    return new PersistentTarget(this.#refs, behavior, id);
  }

  /** Checks what a user gave. */
  ref(definition: object, id: string): object {
    const behavior = this.hosted(definition);
    checkId(id, 'actor id');
    return this.#cells.refTo(behavior, id);
  }
}
