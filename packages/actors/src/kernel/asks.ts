import { clearInterval, setInterval } from 'node:timers';
import { type Clock, PerdureError, quote, systemClock } from '@perdure/store/basics';
import { ExpiryQueue } from './expiry-queue.ts';
import type { Message } from './message.ts';

/** A caller waits in real time, whatever the system's clock says, and whatever happens to the date. */
export const callerTime: Clock = { now: () => performance.now(), after: systemClock.after };

/** Gives each caller one answer: the outcome, or a timeout or an abort if that comes first. */
export class Asks {
  readonly #defaultMs: number;
  readonly #queue: ExpiryQueue<Message>;
  /** Holds the process while anyone waits, so that a stuck handler ends in a timeout and not in an exit. */
  readonly #hold = setInterval(() => {}, 2 ** 30).unref();
  /** One listener serves all asks that share a signal. */
  readonly #signals = new WeakMap<AbortSignal, Set<Message>>();

  constructor(defaultMs: number) {
    this.#defaultMs = defaultMs;
    this.#queue = new ExpiryQueue(defaultMs, callerTime, (message) => this.#timeOut(message, defaultMs));
  }

  watch(message: Message, timeoutMs: number = this.#defaultMs, signal?: AbortSignal): void {
    let cancel: (() => void) | undefined;
    if (timeoutMs === this.#defaultMs) {
      if (this.#queue.oldest === undefined) this.#hold.ref();
      this.#queue.add(message);
    } else if (timeoutMs !== Infinity) {
      cancel = callerTime.after(timeoutMs, () => this.#timeOut(message, timeoutMs), true);
    }
    const sharing = signal && this.#sharing(signal).add(message);
    message.cleanUp = sharing
      ? () => {
          sharing.delete(message);
          cancel?.();
        }
      : cancel;
  }

  settle(message: Message, failed: boolean, outcome: unknown): void {
    if (message.settled) return;
    message.settled = true;
    message.cleanUp?.();
    const waited = this.#queue.oldest !== undefined;
    this.#queue.remove(message);
    if (waited && this.#queue.oldest === undefined) this.#hold.unref();
    if (failed) message.reject?.(outcome);
    else message.resolve?.(outcome);
  }

  close(): void {
    this.#queue.close();
    clearInterval(this.#hold);
  }

  #sharing(signal: AbortSignal): Set<Message> {
    let messages = this.#signals.get(signal);
    if (messages === undefined) {
      const all = new Set<Message>();
      const abort = (): void => {
        for (const message of all) this.#giveUp(message, signal.reason);
      };
      signal.addEventListener('abort', abort, { once: true });
      this.#signals.set(signal, all);
      messages = all;
    }
    return messages;
  }

  #timeOut(message: Message, ms: number): void {
    const what = message.command ? `the command ${quote(message.command.name)}` : 'a request';
    const fate = message.turn
      ? 'It has started and may still take effect: read to see, or retry with an idempotencyKey'
      : 'It was still queued, and has no effect';
    this.#giveUp(
      message,
      new PerdureError('TIMEOUT', `${message.recipient?.title} did not answer ${what} in ${ms} ms. ${fate}`),
    );
    if (this.#queue.oldest === undefined) this.#hold.unref();
  }

  #giveUp(message: Message, reason: unknown): void {
    this.settle(message, true, reason);
    if (message.turn) message.turn.abort(reason);
    else message.recipient?.withdraw(message);
  }
}
