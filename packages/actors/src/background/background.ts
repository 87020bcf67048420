import { Lease, type LeaseStore } from './lease.ts';
import { type Log, Worker } from './worker.ts';

/** Makes the workers and leases of one system, and starts and ends them together. */
export class Background {
  /** How often to look for what other instances have stored. `Infinity` where there are none. */
  readonly pollMs: number;
  readonly leaseMs: number;
  readonly #store: LeaseStore;
  readonly #log: Log;
  readonly #workers: Worker[] = [];
  readonly #leases: Lease[] = [];

  constructor(store: LeaseStore, log: Log, pollMs: number, leaseMs: number) {
    this.#store = store;
    this.#log = log;
    this.pollMs = pollMs;
    this.leaseMs = leaseMs;
  }

  worker(title: string, step: () => Promise<number>): Worker {
    const worker = new Worker(title, step, this.pollMs, this.#log);
    this.#workers.push(worker);
    return worker;
  }

  lease(name: string): Lease {
    const lease = new Lease(this.#store, name, this.leaseMs);
    this.#leases.push(lease);
    return lease;
  }

  start(): void {
    for (const worker of this.#workers) worker.start();
  }

  /** The titles of the workers that are in a step, or have been woken for one. */
  busy(): string[] {
    return this.#workers.filter(({ isBusy }) => isBusy).map(({ title }) => title);
  }

  /** Resolves when the steps that are under way have ended. */
  stop(): Promise<unknown> {
    return Promise.all(this.#workers.map((worker) => worker.stop()));
  }

  releaseLeases(): Promise<unknown> {
    return Promise.all(this.#leases.map((lease) => lease.release()));
  }
}
