import type { Codecs } from '@perdure/journal/values';
import { checkCount, checkOptions, defer } from '@perdure/store/basics';
import type { SubscribeOptions } from '../api/refs.ts';
import type { Behavior } from '../definition/behavior.ts';
import { checkFunction } from '../definition/checks.ts';
import { detached } from './async-context.ts';
import type { Namesakes } from './namesakes.ts';
import type { Observer } from './observer.ts';

export type Listener = (event: never) => unknown;

type Log = Pick<Observer, 'error' | 'warn'>;

/** One listener, with a queue of its own, so that it holds up nobody else. */
class Subscriber {
  readonly behavior: Behavior;
  readonly #listener: Listener;
  readonly #buffer: number;
  readonly #log: Log;
  /** A queue that is read from `#first` on. */
  readonly #queue = new Map<number, unknown>();
  #first = 0;
  draining = false;
  #trimming = false;
  #dropping = false;

  constructor(behavior: Behavior, listener: Listener, buffer: number, log: Log) {
    this.behavior = behavior;
    this.#listener = listener;
    this.#buffer = buffer;
    this.#log = log;
  }

  push(event: unknown): void {
    this.#queue.set(this.#first + this.#queue.size, event);
    if (this.#queue.size > this.#buffer && !this.#trimming) {
      this.#trimming = true;
      // One commit may release more events than the buffer holds. A listener that keeps up loses none of them.
      defer(() => this.#trim());
    }
    if (!this.draining) void detached(() => this.#drain());
  }

  close(): void {
    this.#queue.clear();
  }

  #trim(): void {
    this.#trimming = false;
    if (this.#queue.size <= this.#buffer) return;
    while (this.#queue.size > this.#buffer) this.#queue.delete(this.#first++);
    if (!this.#dropping)
      this.#log.warn(`A subscriber is ${this.#buffer} events behind, so its oldest are dropped`);
    this.#dropping = true;
  }

  async #drain(): Promise<void> {
    this.draining = true;
    // Never in the middle of the actor's own work.
    await undefined;
    while (this.#queue.size > 0) {
      const event = this.#queue.get(this.#first);
      this.#queue.delete(this.#first++);
      try {
        await this.#listener(event as never);
      } catch (error) {
        this.#log.error(error, 'A subscriber failed');
      }
    }
    this.draining = false;
    this.#dropping = false;
  }
}

/** Who listens to the events of one actor, or of all actors of a definition. */
export class Subscribers {
  readonly #log: Log;
  /** By the definition's name, then by path, or undefined for all. */
  readonly #all = new Map<string, Map<string | undefined, Set<Subscriber>>>();
  readonly #codecs: Codecs;
  readonly #namesakes: Namesakes;

  constructor(log: Log, codecs: Codecs, namesakes: Namesakes) {
    this.#namesakes = namesakes;
    this.#codecs = codecs;
    this.#log = log;
  }

  add(
    behavior: Behavior,
    path: string | undefined,
    listener: Listener,
    options: SubscribeOptions = {},
  ): () => void {
    checkFunction(listener, 'A listener');
    checkOptions(options, ['buffer'], 'subscribe', 'CONFIG');
    const { buffer = 10_000 } = options;
    checkCount(buffer, 'buffer', 'CONFIG', 1);
    const subscriber = new Subscriber(behavior, listener, buffer, this.#log);
    const paths = this.#all.get(behavior.name) ?? new Map<string | undefined, Set<Subscriber>>();
    const subscribers = paths.get(path) ?? new Set();
    this.#all.set(behavior.name, paths.set(path, subscribers.add(subscriber)));
    return () => {
      subscriber.close();
      if (!subscribers.delete(subscriber) || subscribers.size > 0) return;
      paths.delete(path);
      if (paths.size === 0) this.#all.delete(behavior.name);
    };
  }

  /** How many listeners have events to take. */
  get busy(): number {
    const all = [...this.#all.values()].flatMap((paths) => [...paths.values()].flatMap((some) => [...some]));
    return all.filter(({ draining }) => draining).length;
  }

  has(behavior: Behavior): boolean {
    return this.#all.size > 0 && this.#all.has(behavior.name);
  }

  publish(
    behavior: Behavior,
    path: string,
    event: { readonly data: unknown; readonly [field: string]: unknown },
  ): void {
    const paths = this.#all.get(behavior.name);
    for (const key of paths ? [path, undefined] : []) {
      for (const subscriber of paths?.get(key) ?? []) {
        if (!this.#namesakes.means(subscriber.behavior, behavior)) continue;
        const copy: Record<string, unknown> = { ...event, data: this.#codecs.clone(event.data) };
        if (event.metadata) copy.metadata = this.#codecs.clone(event.metadata);
        subscriber.push(copy);
      }
    }
  }
}
