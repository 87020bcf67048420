import type { Behavior } from '../definition/behavior.ts';
import type { Message } from './message.ts';

/** An actor, as the log and the listeners know it. */
export interface Identity {
  readonly behavior: Behavior;
  readonly id: string;
  readonly path: string;
  /** The actor as a message names it. */
  readonly title: string;
}

/** Hears what happens in the kernel. No method throws. */
export interface Observer {
  lifecycle(name: 'started' | 'stopped', actor: Identity): void;
  fault(actor: Identity, error: unknown, restartInMs: number | undefined): void;
  /** A tell has failed. */
  lost(path: string, message: Message, error: unknown): void;
  error(error: unknown, message: string): void;
  warn(message: string): void;
  /** Says nothing of a cause that it has warned of before. */
  warnOnce(cause: string, message: string): void;
}
