// What the server and the client agree on. It runs in browsers too.

/** JSON in which what JSON lacks is tagged, as `values.ts` writes it. */
export const TAGGED = 'application/vnd.perdure+json';
export const PROBLEM = 'application/problem+json';
export const EVENT_STREAM = 'text/event-stream';

/** Stands in a path for an id that is given as `?id=`. URL parsers fold the segments `.` and `..`, however written. */
export const ID_IN_QUERY = '-';

/** A stream says something this often, so that proxies keep it, and a client can tell that it is dead. */
export const HEARTBEAT_MS = 15_000;

/** One thing that a schema has found wrong. */
export interface Issue {
  readonly path: readonly (string | number)[];
  readonly message: string;
  /** The fields at `path` that are unknown, where the schema names them. */
  readonly keys?: readonly string[];
}

/** The body of an error, after RFC 9457. */
export interface ProblemBody {
  readonly title: string;
  readonly status: number;
  readonly code: string;
  readonly detail?: string;
  readonly issues?: readonly Issue[];
  readonly details?: unknown;
  /** Set for a refusal that never reached the actor, and so says nothing of an earlier try under the same key. */
  readonly by?: 'authorize';
}

/** What an API serves, by the names in its paths. It exists only as a type. */
export type Routes = Record<string, { commands: unknown; events: unknown }>;
