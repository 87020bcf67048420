import type { DeadLetter, Metadata, Repeat } from '@perdure/journal';
import type { Actor, Inputs, Outputs, PersistentActor, ProtocolOf, Schemas } from './definitions.ts';
import type { ActorRef, Arguments, AskOptions, PersistentRef, Ref, Reply, TellOptions } from './refs.ts';
import type { RunOptions, Task } from './tasks.ts';

/** What an actor can reach, in hooks and handlers alike. */
export interface HookContext<State = unknown, Deps = unknown, Self = Ref> {
  readonly id: string;
  readonly path: string;
  readonly state: State;
  readonly deps: Deps;
  readonly self: Self;
  readonly parent: Ref | undefined;
  /** The address of a persistent actor. */
  ref<Commands, Events, Other>(
    definition: PersistentActor<Commands, Events, Other>,
    id: string,
  ): PersistentRef<Commands, Events, Other>;
  /** Starts a child, which stops when this actor stops or restarts. */
  spawn<Commands, Events>(definition: Actor<Commands, Events>, name?: string): ActorRef<Commands, Events>;
  child<Commands, Events>(
    definition: Actor<Commands, Events>,
    name: string,
  ): ActorRef<Commands, Events> | undefined;
  children(): ActorRef[];
  /** Like `ref.ask`, but it first waits until this actor's events are stored, and it detects cycles. */
  ask<Commands, Name extends keyof Commands & string>(
    ref: Ref<Commands>,
    command: Name,
    ...rest: Arguments<Commands[Name], [options?: AskOptions]>
  ): Promise<Reply<Commands[Name]>>;
  /** Like `ref.tell`, but a persistent actor's message leaves only after its commit. A crash loses it. */
  tell<Commands, Name extends keyof Commands & string>(
    ref: Ref<Commands>,
    command: Name,
    ...rest: Arguments<Commands[Name], [options?: TellOptions]>
  ): void;
}

/** What every handler gets. It is valid until the handler ends. */
interface CommandContext<State, Deps, Self> extends HookContext<State, Deps, Self> {
  readonly metadata: Metadata | undefined;
  /** Aborts when the caller stops waiting, or when a stop reaches its deadline. */
  readonly signal: AbortSignal;
  /** Throws `error` to the caller, and hands the actor to supervision. */
  fail(error: unknown): never;
}

/** What an actor with no journal gets, in hooks too. */
export interface VolatileContext<State, Events extends Schemas> {
  /** Change it in place, or assign to it. */
  state: State;
  /** Hands an event to the subscribers. */
  publish<Type extends keyof Events & string>(
    type: Type,
    ...data: Arguments<{ input: Inputs<Events>[Type] }>
  ): void;
  /** Stops this actor after the commands that are queued. */
  stop(): void;
}

/** The context of a handler of an actor with no journal. */
export type ActorContext<State, Commands extends Schemas, Events extends Schemas, Deps = unknown> = Omit<
  CommandContext<State, Deps, ActorRef<ProtocolOf<Commands>, Outputs<Events>>>,
  'state'
> &
  VolatileContext<State, Events>;

/** When a timer fires. */
export type When = { readonly afterMs: number } | { readonly at: number | Date };

/** The context of a handler of a persistent actor. All that it stages commits together, or not at all. */
export interface PersistentContext<State, Commands extends Schemas, Events extends Schemas, Deps = unknown>
  extends CommandContext<Readonly<State>, Deps, PersistentRef<ProtocolOf<Commands>, Outputs<Events>, State>> {
  /** The number of the last event, with those staged so far. */
  readonly seq: number;
  /** The time by the system's clock, which this command's events are stamped with. */
  readonly now: number;
  /** Validates an event, applies it to `ctx.state`, and stages it. */
  persist<Type extends keyof Events & string>(
    type: Type,
    ...data: Arguments<{ input: Inputs<Events>[Type] }>
  ): void;
  /**
   * `ctx.state`, with its full type. What a test such as `ctx.state.status === 'open'` has narrowed stays narrowed
   * for TypeScript, whatever is called in between. So after a `persist`, read the state with this.
   */
  currentState(): Readonly<State>;
  /** Runs `effect` after the commit, at most once. The signal aborts when the system begins to stop. */
  afterCommit(effect: (signal: AbortSignal) => unknown): void;
  /** Stages a durable timer that gives this actor a command. It replaces a timer or task of the same name. */
  schedule<Name extends keyof Commands & string>(
    timer: string,
    when: When | Repeat,
    command: Name,
    ...input: Arguments<{ input: Inputs<Commands>[Name] }>
  ): void;
  /** Stages a task, which runs at least once after the commit. Its outcome comes back exactly once, as a command. */
  run<Input, Output>(
    task: Task<Input, Output>,
    ...rest: Arguments<{ input: NoInfer<Input> }, [options?: RunOptions<Commands, NoInfer<Output>>]>
  ): void;
  /** Removes the timer or task of that name, if there is one. */
  cancel(timer: string): void;
  /** Stages a durable message, which takes effect exactly once. */
  send<Target, Name extends keyof Target & string>(
    definition: PersistentActor<Target, unknown>,
    id: string,
    command: Name,
    ...input: Arguments<Target[Name]>
  ): void;
  /** This actor's own dead letters, oldest first. One that this command retries is still among them. */
  deadLetters(): Promise<DeadLetter[]>;
  /** Stores a snapshot of the state that this command leaves. */
  snapshot(): void;
}
