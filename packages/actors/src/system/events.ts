import { isThenable, type StoredCommand } from '@perdure/journal';
import { describe, PerdureError, printable, quote } from '@perdure/store';
import type { Logger, SystemEvents } from '../api/events.ts';
import { checkFunction } from '../definition/checks.ts';
import { Parsing } from '../definition/schema.ts';
import type { DeadLetterLog } from '../delivery/dead-letters.ts';
import { detached } from '../kernel/async-context.ts';
import type { Message } from '../kernel/message.ts';
import type { Identity, Observer } from '../kernel/observer.ts';

type Name = keyof SystemEvents;

/** Tells listeners and the log what happens. Neither can harm the system by throwing. */
export class SystemEmitter implements Observer, DeadLetterLog {
  readonly counts = { restarts: 0, deadLetters: 0 };
  readonly logger: Logger;
  readonly #warned = new Set<string>();
  readonly #listeners = new Map<Name, Set<(event: never) => unknown>>(
    (['started', 'stopped', 'fault', 'deadLetter', 'error'] as const).map((name) => [name, new Set()]),
  );

  constructor(logger: Logger) {
    this.logger = logger;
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

  lifecycle(name: 'started' | 'stopped', cell: Identity): void {
    if (this.#listeners.get(name)?.size) this.#emit(name, { path: cell.path });
    this.#log(
      'debug',
      { actor: cell.behavior.name, id: cell.id },
      name === 'started' ? 'An actor started' : 'An actor stopped',
    );
  }

  fault({ path, title }: Identity, error: unknown, restartInMs: number | undefined): void {
    if (restartInMs !== undefined) this.counts.restarts++;
    this.#emit('fault', { path, error, restartInMs });
    if (restartInMs === undefined) this.#log('error', { err: error }, `${title} failed, and stops`);
    else this.#log('warn', { err: error }, `${title} failed, and restarts in ${restartInMs} ms`);
  }

  /** A tell has failed. */
  lost(path: string, { command, input: held }: Message, error: unknown): void {
    const input = held instanceof Parsing ? held.input : held;
    this.#undelivered({ path, command: command?.name ?? '', input, error, stored: false });
  }

  deadLetter(
    { path, behavior, id }: Identity,
    key: string,
    [command, input]: StoredCommand,
    error: unknown,
  ): void {
    this.#undelivered({ path, command, input, error, stored: true, actor: behavior.name, id, key });
  }

  error(error: unknown, message: string): void {
    this.#emit('error', { error, message });
    this.#log('error', { err: error }, message);
  }

  warn(message: string): void {
    this.#log('warn', {}, message);
  }

  warnOnce(cause: string, message: string): void {
    if (this.#warned.has(cause)) return;
    this.#warned.add(cause);
    this.warn(message);
  }

  /** The input stays out of the log, which is not encrypted. */
  #undelivered(event: SystemEvents['deadLetter']): void {
    this.counts.deadLetters++;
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
      void detached(() =>
        Promise.resolve(event as never)
          .then(listener)
          .catch(failed),
      );
    }
  }

  #log(level: keyof Logger, fields: object, message: string): void {
    try {
      const result: unknown = detached(() => this.logger[level](fields, message));
      if (isThenable(result)) result.then(undefined, () => {});
    } catch {
      // There is nowhere left to report it.
    }
  }
}
