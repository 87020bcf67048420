import type { PersistentActor, PersistentContext } from '@perdure/actors';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type {
  AnyStateMachine,
  ContextFrom,
  EmittedFrom,
  EventFromLogic,
  InputFrom,
  MachineContext,
  OutputFrom,
  StateValue,
  StateValueFrom,
} from 'xstate';

type Status = 'active' | 'done' | 'error';

/** The reply to `start`, `send` and `get`. */
export interface MachineView<Machine extends AnyStateMachine = AnyStateMachine> {
  readonly value: StateValueFrom<Machine>;
  readonly context: ContextFrom<Machine>;
  readonly status: Status;
  /** Set once the status is `done`. */
  readonly output: OutputFrom<Machine> | undefined;
  /** With the status `error`: the failure of a child that had no `onError`. */
  readonly error?: unknown;
}

/** The durable timer behind a delayed event or an invocation. It is undefined once that has ended. */
export interface Pending {
  readonly timer: string | undefined;
  readonly input?: unknown;
  /** The name of the invoked actor, if it has one. */
  readonly src?: string;
}

/** All that is stored of a machine. `snapshot.upgrade` and `stateAt` see it as it was written. */
export interface MachineState {
  /** The `snapshot.version` of the code that wrote it. */
  readonly version: number;
  readonly value: StateValue;
  readonly status: Status;
  readonly output: unknown;
  readonly error: unknown;
  readonly context: MachineContext;
  /** By the id of a history state, the ids of the states that it remembers. */
  readonly history: Readonly<Record<string, readonly string[]>>;
  /** The ids of the active states, as they were entered. Only where that orders the `always` of parallel states. */
  readonly entered?: readonly string[];
  /** By the id of an `after` or a delayed `raise`. */
  readonly timers: Readonly<Record<string, Pending>>;
  /** By the id of an `invoke` of a promise, unless that is among `children`. */
  readonly invocations: Readonly<Record<string, Pending>>;
  /** All other actors of the tree, at any depth, by a key that is never used again. */
  readonly children?: Readonly<Record<string, ChildState>>;
}

export type Kind = 'machine' | 'promise' | 'callback' | 'reducer';

/** What is stored of an invoked or spawned actor. It has those fields of a machine that its kind has. */
export interface ChildState
  extends Partial<Pick<MachineState, 'value' | 'output' | 'error' | 'history' | 'entered' | 'timers'>> {
  /** The key of its parent, which is empty for the machine at the top. */
  readonly parent: string;
  readonly id: string;
  readonly kind: Kind;
  /** The name of its logic in its parent. */
  readonly src?: string | undefined;
  readonly status: Status | 'stopped';
  /** Its name in the `children` of its parent's snapshot, while it is there. */
  readonly listedAs?: string;
  /** An `invoke` of an active state stands behind it. */
  readonly invoked?: boolean;
  readonly systemId?: string;
  readonly syncSnapshot?: boolean;
  readonly input?: unknown;
  readonly context?: unknown;
  /** Tells the run of a callback that counts from earlier ones. For the first, it is the key. */
  readonly run?: string;
}

/** A new value, and the path to its place. */
export type Change = readonly [path: readonly (string | number)[], value: unknown];

/** The data of `Transitioned`, the one event that a machine stores. */
export interface Transition<Machine extends AnyStateMachine = AnyStateMachine> {
  /** What was sent; or XState's own event for the start, an `after` or the end of an invocation. */
  readonly event: EventFromLogic<Machine> | { readonly type: `xstate.${string}` };
  /** The id of the child that the event was for, if it was not for the machine at the top. */
  readonly child?: string;
  /** Where the machine came to rest. */
  readonly value: StateValueFrom<Machine>;
  readonly status: Status;
  readonly output?: OutputFrom<Machine>;
  /** What else changed in the `MachineState`. */
  readonly changes: readonly Change[];
}

/** What `defineMachineActor` returns. */
export type MachineActor<
  Machine extends AnyStateMachine = AnyStateMachine,
  Name extends string = string,
  Input = undefined,
  Deps = unknown,
> = PersistentActor<
  {
    start: { input: Input; reply: MachineView<Machine> };
    send: { input: EventFromLogic<Machine>; reply: MachineView<Machine> };
    get: { input: undefined; reply: MachineView<Machine> };
  },
  { Transitioned: Transition<Machine> },
  MachineState | undefined,
  Name,
  Deps
>;

type Of<Event, Type> = Extract<Event, { type: Type }>;
type Nothing = Record<never, never>;

export interface MachineConfig<Machine extends AnyStateMachine, Name, Input, Deps> {
  /** Stored with every event, so it must stay the same. */
  readonly name: Name;
  readonly machine: Machine;
  /** With it, a machine waits for `ask('start', input)`. Without it, a machine starts by itself, with `{ id }`. */
  readonly input?: StandardSchemaV1<Input, NoInfer<InputFrom<Machine>>>;
  /** For each type that may be sent, a schema of the event's other fields; or one schema of whole events. */
  readonly events?: NoInfer<
    | {
        readonly [Type in EventFromLogic<Machine>['type']]?: StandardSchemaV1<
          unknown,
          Omit<Of<EventFromLogic<Machine>, Type>, 'type'>
        >;
      }
    | StandardSchemaV1<unknown, EventFromLogic<Machine>>
  >;
  /** Takes what the machine emits, inside the command, so that a `ctx.send` commits with the transition. */
  readonly onEmit?: NoInfer<{
    readonly [Type in EmittedFrom<Machine>['type']]?: (
      ctx: Pick<
        PersistentContext<unknown, Nothing, Nothing, Deps>,
        'id' | 'deps' | 'metadata' | 'now' | 'ref' | 'send' | 'tell' | 'afterCommit'
      >,
      event: Of<EmittedFrom<Machine>, Type>,
    ) => void;
  }>;
  /** Declares what `onEmit` needs of the system's `deps`. */
  readonly deps?: Deps;
  /** How many commands may wait for their reply. The system's `mailbox` by default. */
  readonly mailbox?: number;
  readonly snapshot?:
    | {
        /** Stores the state after this many events. 100 by default. */
        readonly every?: number | false;
        /** Raise it when a state is renamed, or the context changes its shape. 1 by default. */
        readonly version?: number;
        /** Turns a state of an older version into today's. What it leaves out stays as it was. */
        upgrade?(state: MachineState, version: number): Partial<MachineState>;
        /** Also stores the state when the actor stops or leaves memory, if it has had events since the last snapshot. */
        readonly onStop?: boolean;
        /** Deletes the events that a snapshot covers, once all projections have read them. */
        readonly trim?: boolean;
      }
    | false;
}
