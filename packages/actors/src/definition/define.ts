import type { ActorContext, HookContext, PersistentContext, Volatile } from '../api/contexts.ts';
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
import { register } from './behavior.ts';
import { compile } from './compile.ts';

/** Defines an actor whose state is the result of its stored events. */
export function definePersistentActor<
  const Name extends string,
  State,
  Events extends Schemas,
  Commands extends Schemas,
  Handle extends Handlers<PersistentContext<State, Commands, Events, Deps>, Commands>,
  Deps = unknown,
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
    readonly upgrades?: Upgrades;
    readonly snapshot?: SnapshotConfig<NoInfer<State>> | false;
  } & CommonConfig<
    NoInfer<HookContext<Readonly<State>, Deps, PersistentRef<ProtocolOf<Commands>, Outputs<Events>, State>>>,
    Commands,
    Deps
  >,
): PersistentActor<ProtocolOf<Commands, Handle>, Outputs<Events>, State, Name, Deps> {
  const behavior = compile(config, true);
  return register({ kind: 'persistent', name: config.name }, behavior);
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
        Volatile<State, Events>
    >,
    Commands,
    Deps
  >,
): Actor<ProtocolOf<Commands, Handle>, Outputs<Events>, Deps> {
  const behavior = compile(config, false);
  return register({ kind: 'actor', name: config.name }, behavior);
}
