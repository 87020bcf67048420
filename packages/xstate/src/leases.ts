import type { Result } from './results.ts';

// A callback has a durable timer that starts it again. Whoever runs it keeps putting that timer off, so it fires only
// after a crash, and on whichever instance is left. It is no task, since it must talk to its actor while it runs.

/** How long the timer is put off: at first, and at most. In between, half of the time that it has run. */
export const FIRST_LEASE_MS = 2000;
const LONGEST_LEASE_MS = 60_000;

/** What a run tells its actor: when its timer is to fire, and with which result. */
export interface Report {
  readonly afterMs: number;
  readonly result?: Result;
}

export interface Run {
  report(report: Report): void;
  stop(): void;
}

interface Lease<R> {
  readonly run: R;
  /** It has thrown and was stopped. It is remembered for as long as its error may be under way. */
  readonly failed?: boolean;
  timeout?: NodeJS.Timeout;
}

type Held<R> = Map<string, Lease<R>>;

/** What one type of machine runs in this process. A system is known by its signal. */
export class Leases<R extends Run> {
  readonly #systems = new WeakMap<AbortSignal, Held<R>>();

  get(stopping: AbortSignal, key: string): R | undefined {
    const lease = this.#systems.get(stopping)?.get(key);
    return lease?.failed ? undefined : lease?.run;
  }

  /** The run that has just thrown, if any. */
  failed(stopping: AbortSignal, key: string): R | undefined {
    const lease = this.#systems.get(stopping)?.get(key);
    return lease?.failed ? lease.run : undefined;
  }

  /** False if the system is stopping, and the run must not begin. */
  hold(stopping: AbortSignal, key: string, run: R): boolean {
    if (stopping.aborted) {
      run.report({ afterMs: 0 });
      return false;
    }
    const lease: Lease<R> = { run };
    const began = performance.now();
    const renewWithin = (leaseMs: number): void => {
      lease.timeout = setTimeout(() => {
        const afterMs = Math.min(Math.max(FIRST_LEASE_MS, (performance.now() - began) / 2), LONGEST_LEASE_MS);
        renewWithin(afterMs);
        run.report({ afterMs });
      }, leaseMs / 2).unref();
    };
    renewWithin(FIRST_LEASE_MS);
    this.#heldIn(stopping).set(key, lease);
    return true;
  }

  /** Stops a run, if it is here. */
  end(stopping: AbortSignal, key: string, last?: Report): void {
    const held = this.#systems.get(stopping);
    const lease = held?.get(key);
    if (lease === undefined) return;
    held?.delete(key);
    clearTimeout(lease.timeout);
    if (lease.failed) return;
    try {
      lease.run.stop();
    } finally {
      if (last) lease.run.report(last);
    }
  }

  /** Stops a run that has thrown, and reports that. */
  fail(stopping: AbortSignal, key: string, result: Result): void {
    const run = this.get(stopping, key);
    if (run === undefined) return;
    this.end(stopping, key, { afterMs: 0, result });
    const timeout = setTimeout(() => this.end(stopping, key), LONGEST_LEASE_MS).unref();
    this.#heldIn(stopping).set(key, { run, failed: true, timeout });
  }

  #heldIn(stopping: AbortSignal): Held<R> {
    const known = this.#systems.get(stopping);
    if (known) return known;
    const held: Held<R> = new Map();
    // The next system, or another instance, starts them again at once.
    const handOver = (): void => {
      for (const key of held.keys()) this.end(stopping, key, { afterMs: 0 });
    };
    stopping.addEventListener('abort', handOver, { once: true });
    this.#systems.set(stopping, held);
    return held;
  }
}
