import type { ProjectionHandle } from './projections.ts';

/** What `defineConsumer` and `defineSqlProjection` return. */
export interface Consumer<Deps = never> {
  readonly kind: 'consumer';
  readonly name: string;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: { needs: (deps: Deps) => void };
}

/** What a consumer's handler gets besides its events. */
export interface ConsumerContext<Deps = unknown> {
  readonly deps: Deps;
  /** Aborts a second after the system begins to stop, and at a `rebuild` or `skip`. The batch then counts as not done. */
  readonly signal: AbortSignal;
  /** For a `target`: the cursor that it must still hold, or else this call must change nothing and throw. */
  readonly after: string | undefined;
  /** For a `target`: the cursor to store in place of `after`, in one transaction with this call's changes. */
  readonly cursor: string;
}

/** A destination that keeps a cursor with its data. It is built anew whenever it does not fit the store. */
export interface ConsumerTarget<Deps = unknown> {
  /** When it changes, the target is built anew. 1 by default. */
  readonly version?: number;
  /** Gives the cursor that it holds. `after` is the last that the store knows of, and undefined as a build begins. */
  open(context: Omit<ConsumerContext<Deps>, 'cursor'>): PromiseLike<string | undefined> | string | undefined;
  /** Empties it, and stores `cursor` in place of `after`. */
  reset(context: ConsumerContext<Deps>): unknown;
}

/** A running consumer or SQL projection. */
export interface ConsumerHandle extends Omit<ProjectionHandle, 'find' | 'iter'> {}
