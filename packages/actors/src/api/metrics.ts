import type { ProjectionStatus } from './projections.ts';

/** What this system has done since it was created. */
export interface Counts {
  /** Asks and tells that ran, those that failed included. */
  commands: number;
  /** Asks and tells that ended in an error, their handler's own too. */
  failedCommands: number;
  events: number;
  snapshots: number;
  /** Commits that met another writer's, and were decided again. */
  conflicts: number;
  /** Loads of an actor from the store. */
  recoveries: number;
  passivations: number;
  restarts: number;
  timersFired: number;
  sendsDelivered: number;
  // A system reports all counts. Those of later releases are optional, since programs may make a `Metrics` themselves.
  /** Attempts that were started, and requests that have ended with an output or for good. */
  taskAttempts?: number;
  tasksDone?: number;
  tasksFailed?: number;
  deadLetters: number;
  /** Runs of a handler, an actor's or a projection's, that had not ended after `askTimeoutMs`. */
  hungHandlers?: number;
}

/** What `system.metrics()` reports. */
export interface Metrics extends Readonly<Counts> {
  /** Actors in memory now, of both kinds. */
  readonly activeActors: number;
  /** Commands that are queued, running or committing now. */
  readonly pendingCommands: number;
  /** The position of the last event in the store. */
  readonly position: number;
  readonly projections: Readonly<Record<string, ProjectionStatus>>;
}
