// What the server and the page agree on. The page imports it too, so it imports nothing.

/** Each view's answer, by the name under `/api/`. */
export interface Answers {
  about: About;
  overview: Overview;
  census: Census;
  rates: Rates;
  actors: ActorList;
  actor: Actor;
  events: EventLine[];
  moment: Moment;
  flow: Flow;
  feed: Feed;
  projections: Projection[];
  rows: Rows;
  letters: Listing<Letter>;
  tasks: Listing<Work>;
  timers: Listing<Work>;
  sends: Listing<Work>;
}

/** What `--write` allows, by the name under `/api/`. */
export type Action = 'retry-letter' | 'discard-letter' | 'retry-task' | 'discard-task';

export interface About {
  /** A path or a database, with no password. */
  readonly store: string;
  readonly backend: string;
  readonly encrypted: boolean;
  readonly writable: boolean;
  /** The types that `--actors` defines. Left out without that option. */
  readonly defined?: readonly string[];
}

/** A stored value as text that is safe to show, cut to a size that a page can take. */
export interface Tree {
  readonly kind: 'string' | 'number' | 'constant' | 'date' | 'bytes' | 'object' | 'array' | 'map' | 'set';
  /** The value itself; for one that holds others, the name of its class if it has one. */
  readonly text: string;
  readonly items?: readonly Branch[];
  /** How many items, or characters, were left out. */
  readonly omitted?: number;
}

export interface Branch {
  readonly key: string;
  readonly value: Tree;
  /** `within`: something inside it has changed. */
  readonly change?: 'added' | 'replaced' | 'within';
}

/** With no `before` it was added, and with no `after` removed. */
export interface Change {
  readonly path: string;
  readonly before?: string;
  readonly after?: string;
}

/** A count that ended early is a lower bound. */
export interface Count {
  readonly count: number;
  readonly exact: boolean;
}

export interface Listing<Item> {
  readonly items: readonly Item[];
  /** Give it as `from`, for the next page. */
  readonly next?: string;
}

export interface ActorId {
  readonly actor: string;
  readonly id: string;
}

export interface EventId extends ActorId {
  readonly seq: number;
}

/** An event in a list, as it was stored. One that cannot be read has a `problem`, and little else. */
export interface EventLine extends EventId {
  readonly type: string;
  readonly at?: number;
  readonly data: string;
  /** Its first fields, with the caller's own before those that Perdure adds. */
  readonly metadata?: readonly (readonly [key: string, value: string])[];
  /** For a step of a machine: what it was sent, and where it came to rest. */
  readonly step?: { readonly event: string; readonly to: string };
  readonly cause?: EventId;
  readonly problem?: string;
}

export interface Overview {
  readonly now: number;
  readonly head: number;
  readonly latest: readonly FeedLine[];
  readonly letters: Count;
  readonly timers: Count;
  /** The timers that are long past their time, and the time of the first. */
  readonly overdue?: Count & { readonly since: number };
  readonly sends: Count;
  /** Since when the inspector has seen the same send at the front, if that is long. */
  readonly sendsStuckSince?: number;
  /** The same for a commit on PostgreSQL whose events have no positions yet. */
  readonly feedStuckSince?: number;
  readonly tasks: readonly TaskQueue[];
  readonly projections: readonly Projection[];
}

export interface TaskQueue {
  readonly name: string;
  readonly pending: Count;
  /** Of those that were counted. */
  readonly running: number;
  readonly retrying: number;
  readonly overdueSince?: number;
}

export interface Census {
  readonly types: readonly ({ readonly actor: string } & Count)[];
  /** When the count began that gave these figures. */
  readonly at: number;
  /** Ask again, with `more`. */
  readonly working: boolean;
}

/** How far the feed had come at a time. */
export type Sample = readonly [time: number, position: number];

export interface Rates {
  readonly samples: readonly Sample[];
  /** Ask again, with `more`, for a longer past. */
  readonly working: boolean;
}

export interface ActorList extends Listing<EventLine> {
  readonly types: readonly string[];
}

export interface Actor {
  /** The events after `floor`, up to `last`, are stored. */
  readonly floor: number;
  readonly last: number;
  readonly marker?: 'trimmed' | 'erased';
  readonly firstAt?: number;
  readonly lastAt?: number;
  readonly snapshot?: number;
  readonly pending: readonly Work[];
  /** What the list of pending work may lack. */
  readonly pendingNotes: readonly string[];
  readonly letters: Listing<Letter>;
}

/** An actor just after one of its events. */
export interface Moment {
  readonly seq: number;
  readonly event?: EventLine & {
    readonly version?: number;
    /** If telemetry has sampled its command. */
    readonly traceId?: string;
    readonly tree?: Tree;
    readonly metadataTree?: Tree;
  };
  readonly state?: Tree;
  /** The state is the stored snapshot, which no code of the user's has touched. */
  readonly asStored?: boolean;
  readonly changes?: { readonly items: readonly Change[]; readonly omitted: number };
  readonly machines?: readonly Statechart[];
  readonly machinesBefore?: readonly Statechart[];
  /** Why the state or the changes are missing, or what is odd about them. */
  readonly note?: string;
  /** A replay has come this far. Ask again, with `more`. */
  readonly working?: { readonly reached: number };
}

export interface Statechart {
  readonly id: string;
  readonly name: string;
  readonly type: 'atomic' | 'compound' | 'parallel' | 'final' | 'history' | 'unknown';
  readonly active: boolean;
  readonly initial: boolean;
  readonly transitions: readonly { readonly event: string; readonly targets: readonly string[] }[];
  readonly states: readonly Statechart[];
}

export interface Flow {
  /** From the first cause that was found to the nearest. */
  readonly causes: readonly Cause[];
  /** There are more causes before the first. */
  readonly causesCut: boolean;
  /** The event, and after it those that its command may have stored too. */
  readonly roots: readonly Effect[];
  /** Events with the same correlation id that the search met, and could not link to this one. */
  readonly related: readonly EventLine[];
  readonly search: {
    readonly from: number;
    readonly to: number;
    readonly head: number;
    /** How many of those positions it has read, which `reach` bounds. */
    readonly read: number;
    /** Whether the search met the event itself in the feed, and so began early enough. */
    readonly located: boolean;
    /** It ended because it had found as much as the page shows. */
    readonly full: boolean;
    readonly unreadable: number;
  };
  /** Ask again, with `more`. */
  readonly working: boolean;
}

/** `silent`: a command that stored no event, after that one. `gone`: the event is trimmed or erased. */
export type Cause = { readonly event: EventLine } | ({ readonly gap: 'silent' | 'gone' } & EventId);

export interface Effect {
  readonly event: EventLine;
  /** It is linked by its correlation id: its direct cause is a command of this actor that left no event to be found. */
  readonly via?: ActorId;
  readonly effects: readonly Effect[];
  readonly pending: readonly Work[];
  readonly letters: readonly Letter[];
}

/** An event that cannot be read is known by its position alone. */
export type FeedLine = { readonly position: number } & (
  | { readonly event: EventLine }
  | { readonly problem: string }
);

export interface Feed {
  /** The latest first. They are all that match among the positions after `from`, up to `to`. */
  readonly lines: readonly FeedLine[];
  readonly from: number;
  readonly to: number;
  readonly head: number;
  readonly types: readonly string[];
}

export interface Projection {
  readonly name: string;
  /** Only the first has rows in the store. A `target` keeps them elsewhere, as in SQL tables. */
  readonly kind: 'rows' | 'target' | 'consumer';
  readonly version: number;
  readonly sources: readonly string[];
  readonly position: number;
  readonly lag: number;
  /** The time of the first event that it has yet to read. */
  readonly behindSince?: number;
  /** That is long ago. */
  readonly late: boolean;
  readonly rows?: Count;
  readonly problem?: string;
}

export type Rows = Listing<{ readonly key: string; readonly row?: Tree; readonly problem?: string }>;

export interface StoredError {
  readonly name: string;
  readonly message: string;
}

interface Message extends ActorId {
  readonly command?: string;
  readonly input?: Tree;
  readonly metadata?: Tree;
  readonly cause?: EventId;
  readonly at?: number;
  readonly problem?: string;
}

export interface Letter extends Message {
  readonly key: string;
  readonly source?: 'send' | 'timer' | 'task';
  readonly error?: StoredError;
  /** Of a task that has failed. */
  readonly attempts?: number;
  /** A retry waits for the service. */
  readonly retrying: boolean;
}

export interface Work extends Message {
  /** `outcome`: that of a task, on its way to the actor. `retry`: that of a dead letter. */
  readonly kind: 'timer' | 'send' | 'task' | 'outcome' | 'retry';
  readonly name?: string;
  readonly repeat?: string;
  readonly running?: boolean;
  readonly attempts?: number;
  readonly error?: StoredError;
  /** What an action on a task takes. */
  readonly request?: { readonly name: string; readonly key: string };
}
