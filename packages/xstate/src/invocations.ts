import { type AnyActorLogic, createActor } from 'xstate';
import { type Result, resultOf, storableError } from './results.ts';

// An invocation has a durable timer that starts it again. Whoever runs it keeps putting that timer off, so
// it fires only after a crash, and on whichever instance is left.

/** How long the timer is put off: at first, and at most. In between, half of the time that the promise has run. */
export const FIRST_LEASE_MS = 2000;
const LONGEST_LEASE_MS = 60_000;

/** What a running invocation tells its actor: when its timer is to fire, and with which result. */
export interface Report {
  readonly afterMs: number;
  readonly result?: Result;
}

/** The invocations that one system runs, each with the function that ends it. */
type Active = Map<string, (last?: Report) => void>;

/** The promises of one machine that run in this process. A system is known by its signal. */
export class Invocations {
  readonly #systems = new WeakMap<AbortSignal, Active>();

  /** Does nothing if that invocation is running here already. */
  start(
    stopping: AbortSignal,
    key: string,
    logic: AnyActorLogic,
    input: unknown,
    report: (report: Report) => void,
  ): void {
    const active = this.#activeIn(stopping);
    if (stopping.aborted) report({ afterMs: 0 });
    if (stopping.aborted || active.has(key)) return;
    const actor = createActor(logic, { input });
    const began = performance.now();
    let heartbeat: NodeJS.Timeout;
    const renewWithin = (leaseMs: number): void => {
      heartbeat = setTimeout(() => {
        const afterMs = Math.min(Math.max(FIRST_LEASE_MS, (performance.now() - began) / 2), LONGEST_LEASE_MS);
        report({ afterMs });
        renewWithin(afterMs);
      }, leaseMs / 2).unref();
    };
    const end = (last?: Report): void => {
      if (!active.delete(key)) return;
      clearTimeout(heartbeat);
      actor.stop();
      if (last) report(last);
    };
    active.set(key, end);
    renewWithin(FIRST_LEASE_MS);
    actor.subscribe({
      complete: () => end({ afterMs: 0, result: resultOf(actor.getSnapshot().output) }),
      error: (error) => end({ afterMs: 0, result: { error: storableError(error) } }),
    });
    actor.start();
  }

  /** Aborts the promise's signal, and drops its result. */
  stop(stopping: AbortSignal, key: string): void {
    this.#systems.get(stopping)?.get(key)?.();
  }

  #activeIn(stopping: AbortSignal): Active {
    const known = this.#systems.get(stopping);
    if (known) return known;
    const active: Active = new Map();
    // The next system, or another instance, starts them again at once.
    const handOver = (): void => {
      for (const end of active.values()) end({ afterMs: 0 });
    };
    stopping.addEventListener('abort', handOver, { once: true });
    this.#systems.set(stopping, active);
    return active;
  }
}
