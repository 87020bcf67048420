import { realTime } from '@perdure/store/basics';
import { ExpiryQueue, type Link } from './expiry-queue.ts';
import type { Observer } from './observer.ts';

/** Work that is expected to end. */
export class Watch implements Link<Watch> {
  older: Watch | undefined;
  newer: Watch | undefined;
  since = 0;
  readonly onHung: () => void;

  constructor(onHung: () => void) {
    this.onHung = onHung;
  }
}

/** Tells of work that has not ended in time. It interrupts nothing, and keeps no process alive. */
export class Watchdog {
  readonly ms: number;
  readonly counts = { hungHandlers: 0 };
  readonly #queue: ExpiryQueue<Watch>;
  readonly #log: Pick<Observer, 'warnOnce'>;

  constructor(askTimeoutMs: number, log: Pick<Observer, 'warnOnce'>) {
    this.ms = askTimeoutMs === Infinity ? 30_000 : askTimeoutMs;
    this.#queue = new ExpiryQueue(this.ms, realTime, ({ onHung }) => onHung());
    this.#log = log;
  }

  watch(onHung: () => void): Watch {
    const watch = new Watch(onHung);
    this.#queue.add(watch);
    return watch;
  }

  end(watch: Watch): void {
    this.#queue.remove(watch);
  }

  /** Counts a handler that hangs, and warns once for each `cause`. Gives the warning. */
  report(cause: string, handler: string, blocked: string): string {
    const message =
      `${handler} has not ended after ${this.ms} ms, and ${blocked} until it does: ` +
      'give whatever it awaits a timeout, or move slow work into a task';
    this.counts.hungHandlers++;
    this.#log.warnOnce(`hung ${cause}`, message);
    return message;
  }

  close(): void {
    this.#queue.close();
  }
}
