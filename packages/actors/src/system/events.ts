import { describe, PerdureError, printable, quote } from '@perdure/store';
import { checkFunction } from '../definition/compile.ts';
import type { Message } from '../mailbox/message.ts';
import type { Letter } from '../messages/letter.ts';
import type { Cell } from '../runtime/cell.ts';
import { isThenable, Parsing } from '../values/schema.ts';
import type { Logger } from './logger.ts';
import type { Counts } from './metrics.ts';

/** What `system.on` reports. */
export interface SystemEvents {
  /** An actor was spawned, woken or restarted. */
  started: { readonly path: string };
  /** An actor was stopped or passivated. */
  stopped: { readonly path: string };
  /** An actor called `ctx.fail`, or failed to start. Without `restartInMs`, it stops. */
  fault: { readonly path: string; readonly error: unknown; readonly restartInMs: number | undefined };
  /**
   * A command failed that nobody was waiting for. Only those of sends and timers are `stored`, and such an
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

type Name = keyof SystemEvents;

/** Tells listeners and the log what happens. Neither can harm the system by throwing. */
export class SystemEmitter {
  readonly #logger: Logger;
  readonly #counts: Counts;
  readonly #listeners = new Map<Name, Set<(event: never) => unknown>>(
    (['started', 'stopped', 'fault', 'deadLetter', 'error'] as const).map((name) => [name, new Set()]),
  );

  constructor(logger: Logger, counts: Counts) {
    this.#logger = logger;
    this.#counts = counts;
  }

  on<N extends Name>(name: N, listener: (event: SystemEvents[N]) => unknown): () => void {
    const listeners = this.#listeners.get(name);
    if (listeners === undefined) {
      throw new PerdureError(
        'CONFIG',
        `A system has no event ${describe(name)}: use ${[...this.#listeners.keys()].join(', ')}`,
      );
    }
    checkFunction(listener, 'A listener');
    // Its own wrapper, so that adding one function twice gives two subscriptions.
    const added = (event: SystemEvents[N]): unknown => listener(event);
    listeners.add(added);
    return () => void listeners.delete(added);
  }

  lifecycle(name: 'started' | 'stopped', cell: Cell): void {
    if (this.#listeners.get(name)?.size) this.#emit(name, { path: cell.path });
    this.#log(
      'debug',
      { actor: cell.behavior.name, id: cell.id },
      name === 'started' ? 'An actor started' : 'An actor stopped',
    );
  }

  fault({ path, title }: Cell, error: unknown, restartInMs: number | undefined): void {
    if (restartInMs !== undefined) this.#counts.restarts++;
    this.#emit('fault', { path, error, restartInMs });
    if (restartInMs === undefined) this.#log('error', { err: error }, `${title} failed, and stops`);
    else this.#log('warn', { err: error }, `${title} failed, and restarts in ${restartInMs} ms`);
  }

  /** A tell has failed. */
  lost({ path }: { path: string }, { command, input: held }: Message, error: unknown): void {
    const input = held instanceof Parsing ? held.input : held;
    this.#deadLetter({ path, command: command?.name ?? '', input, error, stored: false });
  }

  buried({ path, behavior, id }: Cell, key: string, [command, input]: Letter, error: unknown): void {
    this.#deadLetter({ path, command, input, error, stored: true, actor: behavior.name, id, key });
  }

  error(error: unknown, message: string): void {
    this.#emit('error', { error, message });
    this.#log('error', { err: error }, message);
  }

  warn(message: string): void {
    this.#log('warn', {}, message);
  }

  /** The input stays out of the log, which is not encrypted. */
  #deadLetter(event: SystemEvents['deadLetter']): void {
    this.#counts.deadLetters++;
    this.#emit('deadLetter', event);
    const fate = event.stored ? 'is stored as a dead letter' : 'is lost';
    this.#log(
      'warn',
      { err: event.error },
      `The command ${quote(event.command)} to ${printable(event.path)} failed, and ${fate}`,
    );
  }

  /** From a microtask, so that a listener cannot break into the system's own work. */
  #emit<N extends Name>(name: N, event: SystemEvents[N]): void {
    for (const listener of this.#listeners.get(name) ?? []) {
      const failed = (error: unknown): void =>
        this.#log('error', { err: error }, `A listener of ${name} failed`);
      Promise.resolve(event as never)
        .then(listener)
        .catch(failed);
    }
  }

  #log(level: keyof Logger, fields: object, message: string): void {
    try {
      const result: unknown = this.#logger[level](fields, message);
      if (isThenable(result)) result.then(undefined, () => {});
    } catch {
      // There is nowhere left to report it.
    }
  }
}
