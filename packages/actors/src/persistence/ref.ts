import { type Aggregate, history, type StoredEvent, stateAt, type Tails } from '@perdure/journal';
import { checkFlag, checkOptions, checkSignal } from '@perdure/store';
import type { HistoryOptions } from '../api/refs.ts';
import { type Behavior, type Command, persistentPath } from '../definition/behavior.ts';
import type { Cell } from '../kernel/cell.ts';
import { Message, type Work } from '../kernel/message.ts';
import { request, type Target } from '../kernel/post.ts';
import { BaseRef, targetOf } from '../kernel/ref.ts';
import type { Eraser } from './erase.ts';
import type { Registry } from './registry.ts';
import type { Storage } from './storage.ts';

export interface RefHost {
  readonly kernel: Target['host'];
  readonly storage: Storage;
  readonly registry: Pick<Registry, 'wake' | 'peek'>;
  readonly eraser: Pick<Eraser, 'erase'>;
  readonly tails: Pick<Tails, 'follow'>;
  readonly idempotent: Target['idempotent'];
}

export class PersistentTarget implements Target {
  readonly shared: RefHost;
  readonly behavior: Behavior;
  readonly id: string;

  constructor(shared: RefHost, behavior: Behavior, id: string) {
    this.shared = shared;
    this.behavior = behavior;
    this.id = id;
  }

  get host(): Target['host'] {
    return this.shared.kernel;
  }

  get path(): string {
    return persistentPath(this.behavior, this.id);
  }

  cell(): Cell {
    return this.shared.registry.wake(this.behavior, this.id);
  }

  peek(): Cell | undefined {
    return this.shared.registry.peek(this.behavior.name, this.id);
  }

  idempotent(command: Command, input: unknown, key: string): Work {
    return this.shared.idempotent(command, input, key);
  }
}

/** The address of a persistent actor. */
export class PersistentActorRef extends BaseRef {
  async *history(options: HistoryOptions = {}): AsyncGenerator<StoredEvent, void> {
    const { host, shared, behavior, id } = targetOf(this) as PersistentTarget;
    checkOptions(options, ['from', 'to', 'limit', 'follow', 'signal'], 'history', 'CONFIG');
    const { follow = false, signal, ...range } = options;
    checkFlag(follow, 'follow');
    checkSignal(signal);
    host.activity.assertOpen();
    if (follow) return yield* shared.tails.follow(behavior.name, id, range, signal);
    for await (const event of history(shared.storage, behavior.name, id, range)) {
      if (signal?.aborted) return;
      yield event;
    }
  }

  async stateAt(point: { seq?: number; time?: number | Date }): Promise<unknown> {
    const { host, shared, behavior, id } = targetOf(this) as PersistentTarget;
    host.activity.assertOpen();
    return stateAt(shared.storage, shared.storage.aggregates.get(behavior.name) as Aggregate, id, point);
  }

  async erase(): Promise<void> {
    const target = targetOf(this) as PersistentTarget;
    const message = new Message();
    message.exclusive = () => target.shared.eraser.erase(target.behavior.name, target.id);
    await request(target, message, false, { timeoutMs: Infinity });
  }
}
