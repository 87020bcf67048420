import type { IndexValue, Origin, Recorded } from '@perdure/journal';
import type { IterOptions } from '@perdure/store';
import type { PersistentActor } from './definitions.ts';
import type { EventOf } from './refs.ts';

/** An event as the feed gives it. With definitions as `Of`, its `actor` and `type` tell what `data` is. */
export type FeedEvent<Of = PersistentActor> =
  Of extends PersistentActor<unknown, infer Events, unknown, infer Name>
    ? EventOf<Events, Origin<Name> & Recorded & { readonly position: number }>
    : never;

export interface FeedOptions<Of = PersistentActor> {
  /** The position to go on from, which is not repeated. 0, the default, is the start. */
  readonly after?: number;
  /** Only the events of these types of actor. */
  readonly actors?: readonly Of[];
  /** Waits for more at the end, until the signal aborts or the system stops. */
  readonly follow?: boolean;
  /** Ends the stream, without an error. */
  readonly signal?: AbortSignal;
}

/**
 * A projection's rows as its handler sees them, with the changes of earlier events. A `find` or `update` that
 * fails also fails the event, whether or not the handler awaits or catches it.
 */
export interface Rows<Row, Input = Row> {
  find(key: string): Promise<Row | undefined>;
  put(key: string, row: Input): void;
  del(key: string): void;
  /** Puts what `change` makes of the row. */
  update(key: string, change: (row: Row | undefined) => Input): Promise<void>;
}

/** What `defineProjection` returns. */
export interface Projection<Row = unknown, Indexes = unknown> {
  readonly kind: 'projection';
  readonly name: string;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: { row: Row; indexes?: Indexes };
}

export interface ProjectionStatus {
  /** `stuck`: this instance's handler hangs, or its last try failed and none has got further. `replaced`: another instance dropped it, or runs another version. */
  readonly state: 'running' | 'stuck' | 'replaced';
  /** The last position that its rows reflect. */
  readonly position: number;
  /** How many positions the feed is ahead. */
  readonly lag: number;
  /** The last failure in this instance, with the position of the event that it came at. */
  readonly lastError: { readonly error: unknown; readonly position: number } | undefined;
}

/** A running projection. */
export interface ProjectionHandle<Row = unknown> {
  find(key: string): Promise<Row | undefined>;
  /** Streams rows in the order of their keys, from one point in time. */
  iter(options?: IterOptions): AsyncIterable<{ key: string; row: Row }>;
  /** Resolves once the rows reflect every command that was acknowledged before this call. */
  caughtUp(options?: { timeoutMs?: number; signal?: AbortSignal }): Promise<void>;
  /** Empties the rows, reads the feed again from its start, and resolves when it has caught up. */
  rebuild(options?: { timeoutMs?: number; signal?: AbortSignal }): Promise<void>;
  /** Passes over the event at `position`, which must be the next one. */
  skip(position: number): Promise<void>;
  status(): Promise<ProjectionStatus>;
}

/** What the function of an index gives. The empty tuple makes TypeScript infer each place of a list by itself. */
export type IndexKey = IndexValue | readonly [] | readonly IndexValue[] | undefined;

type ListOf<Values> = Values extends readonly unknown[] ? Values : readonly [Values];

/** The first values of a list, any number of them. */
type Start<List> = List extends readonly [...infer First, unknown]
  ? Readonly<List> | Start<First>
  : Readonly<List>;

type Bound<Values> = ListOf<Values>[number] | Start<ListOf<Values>>;

/** Selects from an index. A bound is the one value that follows `prefix`, or a list from the first value on. */
export interface IndexOptions<Values = IndexValue | readonly IndexValue[]> {
  /** Only the rows whose first values are these. */
  readonly prefix?: ListOf<Values>[0] | Start<ListOf<Values>>;
  readonly gt?: Bound<Values>;
  readonly gte?: Bound<Values>;
  readonly lt?: Bound<Values>;
  readonly lte?: Bound<Values>;
  readonly reverse?: boolean;
  readonly limit?: number;
  /** The `cursor` of the last item of the page before. */
  readonly after?: string;
}

/** A running projection that has indexes. */
export interface IndexedHandle<Row, Indexes> extends ProjectionHandle<Row> {
  /** Streams rows in the order of an index, and then of their keys, from one point in time. */
  by<Name extends keyof Indexes & string>(
    index: Name,
    options?: IndexOptions<Exclude<Indexes[Name], undefined>>,
  ): AsyncIterable<{ key: string; row: Row; cursor: string }>;
}
