import { backoff, realTime } from '@perdure/store';
import type { Message } from '../kernel/message.ts';
import { post, type Target } from '../kernel/post.ts';
import type { Limiter } from './limiter.ts';

/** The deliveries to one actor. It runs one handler at a time, so they share one place of the limiter. */
export class Lane {
  inFlight = 0;
  /** The first key that was passed over or failed. No later one is delivered until the lane resumes from it. */
  heldFrom: string | undefined;
  /** A delivery failed, so those behind it in the mailbox must not overtake it. */
  broken = false;
  failures = 0;
  error: unknown;
  pauseMs = 0;
  retryAt = 0;
  /** Deliveries whose handler has not ended. Without a place, none is posted yet. */
  readonly #unhandled = new Set<Message>();
  #release: (() => void) | undefined;

  hold(key: string): void {
    if (this.heldFrom === undefined || key < this.heldFrom) this.heldFrom = key;
  }

  /** False if it was broken already. */
  break(error: unknown, longestPauseMs: number): boolean {
    if (this.broken) return false;
    this.broken = true;
    this.error = error;
    this.pauseMs = backoff(++this.failures, longestPauseMs);
    this.retryAt = realTime.now() + this.pauseMs;
    return true;
  }

  /** The message goes into the mailbox only with a place, so that it holds up no other command meanwhile. */
  send(target: Target, message: Message, limiter: Limiter, group: string): void {
    this.inFlight++;
    this.#unhandled.add(message);
    if (this.#release) tryPost(target, message);
    else if (this.#unhandled.size === 1) {
      limiter.acquire(group, (release) => {
        if (this.#unhandled.size === 0 || this.#release) return release();
        this.#release = release;
        for (const waiting of [...this.#unhandled]) tryPost(target, waiting);
      });
    }
  }

  /** Fails the deliveries that have no place yet. */
  stopWaiting(error: unknown): void {
    if (this.#release) return;
    for (const message of this.#unhandled) message.reject?.(error);
    this.#unhandled.clear();
  }

  /** Its handler has ended, or will never run. The commit needs no place. */
  handled(message: Message): void {
    if (!this.#unhandled.delete(message) || this.#unhandled.size > 0) return;
    this.#release?.();
    this.#release = undefined;
  }
}

function tryPost(target: Target, message: Message): void {
  try {
    post(target, message, true);
  } catch (error) {
    message.reject?.(error);
  }
}

/** Half of a mailbox is left to other callers. */
export function roomForDeliveries({ behavior, host }: Target): number {
  return Math.ceil((behavior.mailbox ?? host.mailbox) / 2);
}
