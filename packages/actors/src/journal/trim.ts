import {
  collect,
  deletion,
  type Entry,
  isPresent,
  isUnchanged,
  keyAfter,
  keyNumber,
  numberKey,
  pages,
} from '@perdure/store';
import { Worker } from '../background/worker.ts';
import type { Behavior } from '../definition/behavior.ts';
import { feedHead } from '../feed/writer.ts';
import { storedProgress } from '../projections/progress.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { families, prefixOf, trimAddress } from './layout.ts';
import { unlessConflict } from './reads.ts';
import { textOf, trimMarker } from './records.ts';

const REQUESTS = 64;

/** Deletes the events that snapshots cover. A snapshot commits with its request, so a crash loses none. */
export class Trimmers {
  readonly workers: Map<Behavior, Worker> = new Map();
  readonly #runtime: Runtime;
  readonly #warned = new Set<string>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    for (const behavior of runtime.behaviors.values()) {
      if (!behavior.snapshot.trim) continue;
      this.workers.set(
        behavior,
        new Worker(runtime, `Trimming ${behavior.name}`, this.#stepFor(behavior.name)),
      );
    }
  }

  /** Without a behavior, all of them: a projection has moved on. */
  wake(behavior?: Behavior): void {
    if (behavior) this.workers.get(behavior)?.wake();
    else for (const worker of this.workers.values()) worker.wake();
  }

  #stepFor(type: string): () => Promise<number> {
    const { core } = this.#runtime;
    let gte = '';
    let batch: { requests: Entry[]; head: number } | undefined;
    return async () => {
      if (batch === undefined) {
        const requests = await collect(core, { ...trimAddress(type, ''), gte, limit: REQUESTS });
        const last = requests.at(-1);
        const wrapped = gte !== '';
        // Going round, and not from the start each time, gives every actor its turn.
        gte = last ? keyAfter(last.key) : '';
        if (last === undefined) return wrapped ? 0 : Infinity;
        // Read after the requests, so that it lies past all of their events.
        batch = { requests, head: await feedHead(core) };
      }
      if (!(await this.#isRead(type, batch.head))) return Infinity;
      const { requests } = batch;
      batch = undefined;
      const results = await Promise.allSettled(requests.map((request) => this.#trim(type, request)));
      for (const result of results) if (result.status === 'rejected') throw result.reason;
      return 0;
    };
  }

  /** The store knows all projections, also those that run in other instances. */
  async #isRead(type: string, head: number): Promise<boolean> {
    const { core, settings, events } = this.#runtime;
    for (const [name, { sources, position }] of await storedProgress(core)) {
      if (position >= head || !sources.includes(type)) continue;
      if (!settings.projections.has(name) && !this.#warned.has(name)) {
        this.#warned.add(name);
        events.warn(
          `Trimming ${type} waits for the projection ${name}, which this system does not run. If none does, call dropProjection`,
        );
      }
      return false;
    }
    return true;
  }

  async #trim(type: string, request: Entry): Promise<void> {
    const runtime = this.#runtime;
    const place = { family: families.events, prefix: prefixOf(type, request.key) };
    const lt = keyAfter(numberKey(Number(textOf(request.value))));
    let marker: string | undefined;
    // Each commit leaves a marker in front of what remains, so a reader never meets a gap.
    for await (const entries of pages(runtime.core, { ...place, lt })) {
      const keys = entries.map(({ key }) => key);
      if (marker !== undefined) keys.unshift(marker);
      marker = keys.pop() as string;
      // An erasure leaves a key that is more than a number, and stays the marker until an event follows it.
      if (marker !== numberKey(keyNumber(marker))) continue;
      const checks = [keys[0] ?? marker, marker].map((key) => isPresent({ ...place, key }));
      const writes = [
        ...keys.map((key) => deletion(place, key)),
        trimMarker(place.prefix, keyNumber(marker)),
      ];
      if (!(await unlessConflict(runtime, { writes, checks }))) return;
    }
    const address = trimAddress(type, request.key);
    await unlessConflict(runtime, {
      writes: [deletion(address, address.key)],
      checks: [isUnchanged(address, request)],
    });
  }
}
