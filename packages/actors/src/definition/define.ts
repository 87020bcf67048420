import { PerdureError } from '@perdure/store';
import type { ActorContext, HookContext, PersistentContext, VolatileContext } from '../api/contexts.ts';
import type {
  Actor,
  CommonConfig,
  Handlers,
  Outputs,
  PersistentActor,
  ProtocolOf,
  Schemas,
  SnapshotConfig,
  Upgrades,
} from '../api/definitions.ts';
import type { ActorRef, PersistentRef } from '../api/refs.ts';
import type { Task } from '../api/tasks.ts';
import type { CheckedUpgrades } from '../api/upgrades.ts';
import type { Behavior } from './behavior.ts';
import { compile } from './compile.ts';
import { Compiled } from './compiled.ts';
import type { Shape } from './schema.ts';

const behaviors = new Compiled(['persistent', 'actor'], (config, kind) =>
  compile(config, kind === 'persistent'),
);

/** Defines an actor whose state is the result of its stored events. */
export function definePersistentActor<
  const Name extends string,
  State,
  Events extends Schemas,
  Commands extends Schemas,
  Handle extends Handlers<PersistentContext<State, Commands, Events, Deps>, Commands>,
  Deps = unknown,
  const Steps extends Upgrades | undefined = Upgrades,
  AtCall = true,
>(
  config: {
    /** Stored with every event, so it must stay the same. */
    readonly name: Name;
    readonly initial: (id: string) => State;
    readonly events: Events;
    /** Gives the state after an event. It runs again at each recovery, so it must be pure. */
    readonly apply: NoInfer<{ [Type in keyof Events]: (state: State, data: Outputs<Events>[Type]) => State }>;
    readonly commands: Commands;
    readonly handle: Handle;
    readonly upgrades?: Steps & NoInfer<CheckedUpgrades<Steps, Events, AtCall>>;
    /** Tasks that every system with this actor runs, as if they were listed in `createSystem`. */
    readonly tasks?: readonly Task[];
    readonly snapshot?: SnapshotConfig<NoInfer<State>> | false;
  } & CommonConfig<
    NoInfer<HookContext<Readonly<State>, Deps, PersistentRef<ProtocolOf<Commands>, Outputs<Events>, State>>>,
    Commands,
    Deps
  >,
): PersistentActor<
  // Spelt out, and not named: declarations would then repeat each handler's `ctx`, which lists every command.
  ProtocolOf<Commands, { [Command in keyof Commands]: () => ReturnType<Handle[Command]> }>,
  Outputs<Events>,
  State,
  Name,
  Deps
> {
  return behaviors.define('persistent', config) as { kind: 'persistent'; name: Name };
}

/** Defines an actor with no journal. Its state lives in memory, and a restart makes it anew. */
export function defineActor<
  Commands extends Schemas,
  Handle extends Handlers<ActorContext<State, Commands, Events, Deps>, Commands>,
  State = undefined,
  Events extends Schemas = Record<never, never>,
  Deps = unknown,
>(
  config: {
    readonly name: string;
    readonly initial?: (name: string) => State;
    /** What the actor may publish. */
    readonly events?: Events;
    readonly commands: Commands;
    readonly handle: Handle;
  } & CommonConfig<
    NoInfer<
      Omit<HookContext<State, Deps, ActorRef<ProtocolOf<Commands>, Outputs<Events>>>, 'state'> &
        VolatileContext<State, Events>
    >,
    Commands,
    Deps
  >,
): Actor<
  ProtocolOf<Commands, { [Command in keyof Commands]: () => ReturnType<Handle[Command]> }>,
  Outputs<Events>,
  Deps
> {
  return behaviors.define('actor', config);
}

/** The schemas that an actor was defined with, by name: for a form, a document or a gateway. */
export function schemasOf(definition: PersistentActor<unknown, unknown>): {
  readonly commands: Schemas;
  readonly events: Schemas;
} {
  const { commands, events } = behaviorOf(definition, true);
  const byName = (shapes: ReadonlyMap<string, Shape>): Schemas =>
    Object.fromEntries(Array.from(shapes, ([name, { schema }]) => [name, schema]));
  return { commands: byName(commands), events: byName(events) };
}

export function behaviorOf(definition: object, persistent: boolean): Behavior {
  const behavior = behaviors.of(definition);
  if (behavior?.persistent === persistent) return behavior;
  const maker = persistent ? 'definePersistentActor' : 'defineActor';
  if (behavior === undefined) throw behaviors.refusal(definition, maker);
  const remedy = persistent ? 'has no journal: start it with spawn' : 'is persistent: reach it with ref';
  throw new PerdureError(
    'CONFIG',
    `Expected a definition from ${maker}, not ${behavior.name}, which ${remedy}`,
  );
}
