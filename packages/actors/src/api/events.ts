/** What Perdure needs of a logger. A pino logger fits, and so does `console`. */
export interface Logger {
  debug(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** What `system.on` reports. */
export interface SystemEvents {
  /** An actor was spawned, woken or restarted. */
  started: { readonly path: string };
  /** An actor was stopped or passivated. */
  stopped: { readonly path: string };
  /** An actor called `ctx.fail`, or failed to start. Without `restartInMs`, it stops. */
  fault: { readonly path: string; readonly error: unknown; readonly restartInMs: number | undefined };
  /**
   * A command failed that nobody was waiting for. Only those of sends, timers and tasks are `stored`, and such an
   * event can be handed to `deadLetters.retry` or `discard`.
   */
  deadLetter: {
    readonly path: string;
    readonly command: string;
    readonly input: unknown;
    readonly error: unknown;
  } & (
    | { readonly stored: false }
    | { readonly stored: true; readonly actor: string; readonly id: string; readonly key: string }
  );
  /** Something failed in the background: a hook, an effect, a snapshot, a recovery, a delivery, a projection. */
  error: { readonly error: unknown; readonly message: string };
}
