import type { Metadata, Origin, Recorded } from '@perdure/journal';

/** The input and reply of each command. */
export type Protocol = Record<string, { input: unknown; reply: unknown }>;

/** The input of a command, which may be left out if its schema allows that, then the options. */
export type Arguments<Command, Options extends unknown[] = []> = Command extends { input: infer Input }
  ? undefined extends Input
    ? [input?: Input, ...Options]
    : [input: Input, ...Options]
  : never;

/** What a command answers. */
export type Reply<Command> = Command extends { reply: infer Value } ? Value : unknown;

export interface TellOptions {
  /** The command takes effect once, however often it comes with this key. For persistent actors. */
  readonly idempotencyKey?: string;
  readonly metadata?: Metadata;
}

export interface AskOptions extends TellOptions {
  /** 30,000 unless the system says otherwise. `Infinity` waits for good. */
  readonly timeoutMs?: number;
  /** Ends the wait with the signal's reason. A command that has not started by then never runs. */
  readonly signal?: AbortSignal;
  /** The handler gets `READ_ONLY` where it would store anything, and so do those that it asks through `ctx`. */
  readonly readOnly?: boolean;
}

/** One of an actor's events, told apart by `type`, with more fields. */
export type EventOf<Events, Fields = unknown> = {
  [Type in keyof Events & string]: { readonly type: Type; readonly data: Events[Type] } & Fields;
}[keyof Events & string];

/** Options of a subscription. */
export interface SubscribeOptions {
  /** How many events may wait for the listener. Past that, the oldest are dropped. 10,000 by default. */
  readonly buffer?: number;
}

/** Which of an actor's events to stream. */
export interface HistoryOptions {
  from?: number;
  to?: number;
  limit?: number;
  /**
   * Waits for new events, from any instance, until the system stops. It skips none: where one that it should give is
   * trimmed or erased, it fails with `ENTRY_NOT_FOUND`.
   */
  follow?: boolean;
  /** Ends the stream, without an error. */
  signal?: AbortSignal;
}

/** The address of an actor. It outlives restarts and passivation. */
export interface Ref<Commands = Protocol> {
  /** The id of a persistent actor, or the name under which one with no journal was spawned. */
  readonly id: string;
  /** Such as `/user/parent/child` or `/persistent/account/alice`. */
  readonly path: string;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: { commands: Commands };
  /** Runs a command, and gives its reply once all that the reply could reflect is stored. */
  ask<Name extends keyof Commands & string>(
    command: Name,
    ...rest: Arguments<Commands[Name], [options?: AskOptions]>
  ): Promise<Reply<Commands[Name]>>;
  /** Queues a command, in memory. It throws if the command is refused at once; a later failure is a dead letter. */
  tell<Name extends keyof Commands & string>(
    command: Name,
    ...rest: Arguments<Commands[Name], [options?: TellOptions]>
  ): void;
  /** The actor's living children. */
  children(): ActorRef[];
}

/** The address of an actor with no journal. */
export interface ActorRef<Commands = Protocol, Events = Record<string, unknown>> extends Ref<Commands> {
  /** Calls `listener` with each published event, one at a time. Returns a function that ends that. */
  subscribe(listener: (event: EventOf<Events, Origin>) => unknown, options?: SubscribeOptions): () => void;
  /** Finishes the queued commands, then stops the actor and its children. */
  stop(): Promise<void>;
}

/** The address of a persistent actor. */
export interface PersistentRef<Commands = Protocol, Events = Record<string, unknown>, State = unknown>
  extends Ref<Commands> {
  /** Calls `listener` with each event that this system stores from now on. Returns a function that ends that. */
  subscribe(
    listener: (event: EventOf<Events, Origin & Recorded>) => unknown,
    options?: SubscribeOptions,
  ): () => void;
  /** Streams the stored events from one sequence number to another, both included; up to `limit` of them. */
  history(range?: HistoryOptions): AsyncIterable<EventOf<Events, Recorded>>;
  /** The state after the event `seq`, or after the last event up to `time`. */
  stateAt(point: { seq: number } | { time: number | Date }): Promise<State>;
  /** Removes the actor's events, snapshot, timers, replies, dead letters and key. It then starts afresh. */
  erase(): Promise<void>;
}
