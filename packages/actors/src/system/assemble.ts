import type { Keyring } from '@perdure/journal';
import type { Claim, Core } from '@perdure/store';
import { Background } from '../background/background.ts';
import { Delivery } from '../delivery/delivery.ts';
import type { Cell } from '../kernel/cell.ts';
import { createKernel, type Kernel } from '../kernel/kernel.ts';
import { Tracer } from '../kernel/tracer.ts';
import { audited } from '../persistence/event-audit.ts';
import { Persistence } from '../persistence/persistence.ts';
import { Storage } from '../persistence/storage.ts';
import type { Retention } from '../persistence/trim.ts';
import { Projections } from '../projections/projections.ts';
import { SystemEmitter } from './events.ts';
import type { Settings } from './options.ts';

/** The layers of one system. Only this folder sees them all. */
export interface Layers {
  readonly events: SystemEmitter;
  readonly storage: Storage;
  readonly background: Background;
  readonly kernel: Kernel;
  readonly persistence: Persistence;
  readonly delivery: Delivery;
  readonly projections: Projections;
}

/** Plugs the layers into each other. A lower one reaches a higher one only through a function that it is given here. */
export function assemble(core: Core, claim: Claim, keyring: Keyring | undefined, settings: Settings): Layers {
  const { behaviors, deps, mailbox, askTimeoutMs, pollMs, leaseMs, idempotencyTtlMs, deliveryConcurrency } =
    settings;
  const { codecs } = settings;
  const clock = settings.clock ?? core.clock;
  const events = new SystemEmitter(settings.logger);
  const tracer = settings.telemetry && new Tracer(settings.telemetry, events);
  const aggregates = new Map(
    [...behaviors].map(([name, behavior]) => [name, audited(behavior, codecs, events)]),
  );
  const storage = new Storage({ core, keyring, aggregates, codecs }, claim);
  const background = new Background(storage, events, storage.fenced ? pollMs : Infinity, leaseMs);
  const kernel = createKernel({
    ...{ observer: events, clock, codecs, deps, mailbox, askTimeoutMs, tracer },
    overlaps: () => core.overlaps(),
    ref: (definition, id) => persistence.ref(definition, id),
  });
  const { activity, watchdog } = kernel;
  const common = {
    storage,
    background,
    activity,
    watchdog,
    tracer,
    log: events,
    stopping: activity.stopping,
  };
  const delivery = new Delivery({
    ...{
      ...common,
      clock,
      idempotencyTtlMs,
      deliveryConcurrency,
      deps,
      tasks: settings.tasks,
      types: [...behaviors.keys()],
    },
    targetOf(type, id) {
      const behavior = behaviors.get(type);
      return behavior && persistence.target(behavior, id);
    },
  });
  const { contextFor, idempotent, owned } = delivery;
  const retains: Retention = (type, position) => projections.retains(type, position);
  const persistence: Persistence = new Persistence(kernel, storage, background, settings, {
    contextFor,
    idempotent,
    owned,
    retains,
  });
  const { feed, trimmers } = persistence;
  const projections = new Projections(
    { ...common, deps, askTimeoutMs, pollMs, feedListeners: feed.listeners, moved: () => trimmers.wake() },
    settings.projections.values(),
  );
  return { events, storage, background, kernel, persistence, delivery, projections };
}

/** All actors that are in memory. */
export function cellsOf({ kernel, persistence }: Layers): Cell[] {
  return [...kernel.tree.cells(), ...persistence.registry.cells()];
}
