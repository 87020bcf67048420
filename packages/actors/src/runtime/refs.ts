import { describe, fromAnotherCopy, PerdureError, printable } from '@perdure/store';
import type { AskOptions, SubscribeOptions, TellOptions } from '../api/refs.ts';
import type { Behavior } from '../definition/behavior.ts';
import { behaviorOf } from '../definition/define.ts';
import { erase } from '../journal/erase.ts';
import { history, type StoredEvent, stateAt } from '../journal/history.ts';
import { checkId } from '../journal/layout.ts';
import { Message } from '../mailbox/message.ts';
import { askOptionNames, compose, post, request, tellOptionNames } from '../mailbox/post.ts';
import type { Listener } from '../system/subscribers.ts';
import type { Cell } from './cell.ts';
import type { Runtime } from './runtime.ts';

/** Where messages go. It finds its actor anew for each one, so it outlives restarts and passivation. */
export interface Target {
  readonly runtime: Runtime;
  readonly behavior: Behavior;
  readonly id: string;
  readonly path: string;
  /** The actor, woken if need be. Throws if it takes no more messages. */
  cell(): Cell;
  /** The actor, if it is in memory. */
  peek(): Cell | undefined;
}

export class PersistentTarget implements Target {
  readonly runtime: Runtime;
  readonly behavior: Behavior;
  readonly id: string;

  constructor(runtime: Runtime, behavior: Behavior, id: string) {
    this.runtime = runtime;
    this.behavior = behavior;
    this.id = id;
  }

  /** Checks what a user gave. */
  static of(runtime: Runtime, definition: object, id: string): PersistentTarget {
    const behavior = runtime.hosted(behaviorOf(definition, true));
    checkId(id, 'actor id');
    return new PersistentTarget(runtime, behavior, id);
  }

  get path(): string {
    return persistentPath(this.behavior, this.id);
  }

  cell(): Cell {
    return this.runtime.registry.wake(this.behavior, this.id);
  }

  peek(): Cell | undefined {
    return this.runtime.registry.peek(this.behavior, this.id);
  }
}

export function persistentPath({ name }: Behavior, id: string): string {
  return `/persistent/${name}/${id.replace(/[%/]/g, encodeURIComponent)}`;
}

export class PlainTarget extends PersistentTarget {
  readonly #path: string;

  constructor(runtime: Runtime, behavior: Behavior, name: string, path: string) {
    super(runtime, behavior, name);
    this.#path = path;
  }

  override get path(): string {
    return this.#path;
  }

  override cell(): Cell {
    const cell = this.peek();
    if (cell && !cell.life.stopping) return cell;
    throw new PerdureError('STOPPED', `${printable(this.path)} is stopped: spawn it again to use it`);
  }

  override peek(): Cell | undefined {
    const cell = this.runtime.registry.plain.get(this.path);
    return cell?.behavior === this.behavior ? cell : undefined;
  }
}

/** The same in every copy of the package. */
const REF = Symbol.for('perdure.ref');

export let targetOf: (ref: unknown) => Target;

/** What users hold. The types in `api/refs.ts` describe it. */
abstract class BaseRef {
  readonly #target: Target;

  static {
    Object.defineProperty(BaseRef.prototype, REF, { value: true });
    targetOf = (ref) => {
      if (ref instanceof BaseRef) return ref.#target;
      if (REF in Object(ref)) throw fromAnotherCopy('This ref');
      throw new PerdureError('CONFIG', `Expected the ref of an actor, not ${describe(ref)}`);
    };
  }

  constructor(target: Target) {
    this.#target = target;
  }

  get id(): string {
    return this.#target.id;
  }

  get path(): string {
    return this.#target.path;
  }

  ask(command: string, input?: unknown, options?: AskOptions): Promise<unknown> {
    const target = this.#target;
    try {
      return request(target, compose(target, command, input, options, askOptionNames), false, options);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  tell(command: string, input?: unknown, options?: TellOptions): void {
    post(this.#target, compose(this.#target, command, input, options, tellOptionNames), false);
  }

  children(): PlainRef[] {
    return childrenOf(this.#target.peek());
  }

  subscribe(listener: Listener, options?: SubscribeOptions): () => void {
    return this.#target.runtime.subscribers.add(this.#target.behavior, this.path, listener, options);
  }
}

export function childrenOf(cell: Cell | undefined): PlainRef[] {
  return cell?.hasLife ? Array.from(cell.life.children.values(), ({ ref }) => ref) : [];
}

export class PlainRef extends BaseRef {
  async stop(): Promise<void> {
    await targetOf(this).peek()?.life.stop();
  }
}

export class JournalRef extends BaseRef {
  async *history(range?: { from?: number; to?: number }): AsyncGenerator<StoredEvent, void> {
    const { runtime, behavior, id } = targetOf(this);
    runtime.admit(undefined, true);
    yield* history(runtime, behavior.name, id, range);
  }

  async stateAt(point: { seq?: number; time?: number | Date }): Promise<unknown> {
    const { runtime, behavior, id } = targetOf(this);
    runtime.admit(undefined, true);
    return stateAt(runtime, behavior, id, point);
  }

  async erase(): Promise<void> {
    const target = targetOf(this);
    const message = new Message();
    message.chore = () => erase(target.runtime, target.behavior.name, target.id);
    await request(target, message, false, { timeoutMs: Infinity });
  }
}
