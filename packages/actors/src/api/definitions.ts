import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { ActorRef, Protocol } from './refs.ts';

/** Schemas by name: the commands or the events of an actor. */
export type Schemas = Record<string, StandardSchemaV1>;
export type Inputs<Of extends Schemas> = { [Name in keyof Of]: StandardSchemaV1.InferInput<Of[Name]> };
/** What each schema gives, once it has parsed a value. */
export type Outputs<Of extends Schemas> = { [Name in keyof Of]: StandardSchemaV1.InferOutput<Of[Name]> };

/** A function for each command. */
export type Handlers<Context, Commands extends Schemas> = {
  [Name in keyof Commands]: (ctx: Context, input: StandardSchemaV1.InferOutput<Commands[Name]>) => unknown;
};

/** The input and reply of each command, from its schema and its handler. */
export type ProtocolOf<Commands extends Schemas, Handle = unknown> = {
  [Name in keyof Commands]: {
    input: StandardSchemaV1.InferInput<Commands[Name]>;
    reply: Handle extends Record<Name, (...args: never[]) => infer Reply> ? Awaited<Reply> : unknown;
  };
};

/** What `defineActor` returns. */
export interface Actor<Commands = Protocol, Events = Record<string, unknown>, Deps = never> {
  readonly kind: 'actor';
  readonly name: string;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: { commands: Commands; events: Events; needs: (deps: Deps) => void };
}

/** What `definePersistentActor` returns. */
export interface PersistentActor<
  Commands = Protocol,
  Events = Record<string, unknown>,
  State = unknown,
  Name extends string = string,
  Deps = never,
> {
  readonly kind: 'persistent';
  readonly name: Name;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: { commands: Commands; events: Events; state: State; needs: (deps: Deps) => void };
}

interface Limited {
  /** How many times in a row. 10 by default; `Infinity` never gives up. */
  readonly limit?: number;
}

/** Whether and when to try again: for the restarts of an actor, and for `retry`. */
export type Strategy = (
  | { readonly type: 'stop' }
  | ({ readonly type: 'immediate' } & Limited)
  | ({ readonly type: 'fixed'; readonly intervalMs: number } & Limited)
  /** Once for each interval. */
  | { readonly type: 'intervals'; readonly intervalsMs: readonly number[] }
  | ({
      readonly type: 'backoff';
      /** The first wait, 100 by default. */
      readonly minMs?: number;
      /** The longest wait, 30,000 by default. */
      readonly maxMs?: number;
      /** How much each wait grows, 2 by default. */
      readonly factor?: number;
      /** Up to this share of each wait is taken off at random, 0.2 by default. */
      readonly jitter?: number;
    } & Limited)
) & {
  /** An actor that has run this long without a fault starts its count anew. 60,000 by default. */
  readonly resetAfterMs?: number;
};

/** A parent's answer to a child's fault. With `delegate`, the fault becomes the parent's own. */
export type Directive = 'stop' | 'restart' | 'delegate';

interface ChildFailure {
  readonly child: ActorRef;
  readonly error: unknown;
}

/** What both kinds of actor may declare. Hooks may be asynchronous. */
export interface CommonConfig<Context, Commands, Deps> {
  /** Declares what the actor needs of the system's `deps`, as in `deps: {} as { mailer: Mailer }`. */
  readonly deps?: Deps;
  /** Commands that go on past the deadline of a stop. */
  readonly critical?: readonly NoInfer<keyof Commands>[];
  /** How long past that deadline they may take. By default there is no limit. */
  readonly criticalTimeoutMs?: number;
  /** How many commands may wait for their reply. The system's `mailbox` by default. */
  readonly mailbox?: number;
  /** What follows `ctx.fail` or a failed start. By default, up to 10 restarts with backoff. */
  readonly supervision?: Strategy;
  /** How long `preStart` may take. 30,000 by default. */
  readonly startTimeoutMs?: number;
  /**
   * How long each other hook may take, and the queued commands of a stopping actor. 5,000 by default. If it is set,
   * it also holds when the system stops.
   */
  readonly stopTimeoutMs?: number;
  /** Before the first command, after each restart, and after each waking. A throw is a fault. */
  preStart?(ctx: Context): unknown;
  /** After a fault, before the children stop and the state is dropped. */
  preRestart?(ctx: Context, error: unknown): unknown;
  /** Before the children stop. */
  preStop?(ctx: Context): unknown;
  /** After the children have stopped. */
  postStop?(ctx: Context): unknown;
  /** A child's handler threw. Its caller gets the error too. */
  onChildError?(ctx: Context, failure: ChildFailure & { readonly command: string }): unknown;
  /** A child called `ctx.fail`, or failed to start. Without this hook, the child's own strategy decides. */
  onChildFault?(ctx: Context, failure: ChildFailure): Directive | Promise<Directive>;
}

export interface SnapshotConfig<State> {
  /** Stores the state after this many events; with `false`, only on `ctx.snapshot()`. 100 by default. */
  readonly every?: number | false;
  /** Raise it when the state's shape, or what `apply` computes, changes. 1 by default. */
  readonly version?: number;
  /** Turns an older snapshot into today's state. Without it, or given undefined, the events are replayed. */
  upgrade?(state: unknown, version: number): State | undefined;
  /** Also stores the state when the actor stops or leaves memory, if it has had events since the last snapshot. */
  readonly onStop?: boolean;
  /** Deletes the events that a snapshot covers, once all projections have read them. */
  readonly trim?: boolean;
}

/**
 * For an event type, the steps from each stored version of its data to the next; the first version is 1.
 * For a type that was renamed, its new name.
 */
export type Upgrades = Record<string, readonly ((data: never) => unknown)[] | string>;
