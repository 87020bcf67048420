import { setMaxListeners } from 'node:events';
import { isThenable } from '@perdure/journal/values';
import { PerdureError } from '@perdure/store/basics';
import type { Message } from './message.ts';
import type { Identity, Observer } from './observer.ts';

/** The work that is under way in a system, and whether the system takes more. */
export class Activity {
  /** While `draining`, only actors may send; once `closed`, nobody may. */
  phase: 'running' | 'draining' | 'closed' = 'running';
  /** The deadline of the stop has passed. */
  overdue = false;
  /** Messages that have not ended, the critical ones among them, and effects that are running. */
  readonly pending = { messages: 0, critical: 0, effects: 0 };
  readonly counts = { commands: 0, failedCommands: 0 };
  /** How many messages have been accepted so far. */
  entries = 0;
  readonly #stop = new AbortController();
  /** Aborts when the system begins to stop. */
  readonly stopping: AbortSignal = this.#stop.signal;
  readonly #log: Pick<Observer, 'error'>;
  #onProgress: (() => void) | undefined;

  constructor(log: Pick<Observer, 'error'>) {
    this.#log = log;
    setMaxListeners(0, this.stopping);
  }

  beginStop(): void {
    this.phase = 'draining';
    this.#stop.abort(systemStopped());
  }

  /** For new work from outside. */
  assertRunning(): void {
    if (this.phase !== 'running') throw systemStopped();
  }

  /** For reads, and for what the actors ask of each other, which go on while the system drains. */
  assertOpen(critical = false): void {
    if (this.phase === 'closed' || (this.overdue && !critical)) throw systemStopped();
  }

  entered(message: Message): void {
    this.entries++;
    this.pending.messages++;
    if (message.critical) this.pending.critical++;
  }

  /** For a message whose command shows only once it runs. */
  markCritical(message: Message): void {
    if (!message.critical) this.pending.critical++;
    message.critical = true;
  }

  left(message: Message, failed: boolean): void {
    this.pending.messages--;
    if (message.critical) this.pending.critical--;
    if (message.command && message.turn) this.counts.commands++;
    if (message.command && failed) this.counts.failedCommands++;
    this.#onProgress?.();
  }

  /** Runs the user's code where nobody waits for it. Its failure is reported, and a stop waits for it. */
  runEffect(effect: () => unknown, actor: Identity): void {
    try {
      const result = effect();
      if (isThenable(result)) void this.#follow(result, actor);
    } catch (error) {
      this.#log.error(error, `An effect of ${actor.title} failed`);
    }
  }

  /** Looks again each time that some work ends. There is one waiter at a time. */
  until(holds: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#onProgress = (): void => {
        if (holds()) resolve();
      };
      this.#onProgress();
    });
  }

  async #follow(result: PromiseLike<unknown>, actor: Identity): Promise<void> {
    this.pending.effects++;
    try {
      await result;
    } catch (error) {
      this.#log.error(error, `An effect of ${actor.title} failed`);
    }
    this.pending.effects--;
    this.#onProgress?.();
  }
}

export function systemStopped(): PerdureError {
  return new PerdureError('STOPPED', 'The system is stopped: create a new one to go on');
}
