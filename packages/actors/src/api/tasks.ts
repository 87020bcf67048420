import type { StandardSchemaV1 } from '@standard-schema/spec';

/** What `defineTask` returns. */
export interface Task<Input = unknown, Output = unknown, Deps = never> {
  readonly kind: 'task';
  readonly name: string;
  /** For inference only: it is not there at run time. */
  readonly '~types'?: { input: Input; output: Output; needs: (deps: Deps) => void };
}

/** What `run` gets besides its input. */
export interface TaskContext<Deps = unknown> {
  /** The same for every attempt of one request, and different for every request. Hand it on as an idempotency key. */
  readonly key: string;
  /** Counts from 1, also across crashes. */
  readonly attempt: number;
  /** Aborts at the attempt's timeout, when the task is cancelled, and when the system stops. */
  readonly signal: AbortSignal;
  readonly deps: Deps;
}

/** The input of the command `onFail`. */
export interface TaskFailure {
  /** That of the `Refusal`, or of the last error; else that error's name. */
  readonly code: string;
  readonly message: string;
  readonly details?: unknown;
  readonly attempts: number;
}

/** The names of the commands that take a value. */
type Taking<Commands extends Record<string, StandardSchemaV1>, Value> = {
  [Name in keyof Commands & string]: [Value] extends [StandardSchemaV1.InferInput<Commands[Name]>]
    ? Name
    : never;
}[keyof Commands & string];

/** The options of `ctx.run`. */
export interface RunOptions<Commands extends Record<string, StandardSchemaV1>, Output> {
  /** For `ctx.cancel`. It replaces the actor's task or timer of the same name. */
  readonly name?: string;
  /** The command that gets the output. */
  readonly onDone?: Taking<Commands, Output>;
  /** The command that gets a `TaskFailure`. Without it, a failure is a dead letter. */
  readonly onFail?: Taking<Commands, TaskFailure>;
}
