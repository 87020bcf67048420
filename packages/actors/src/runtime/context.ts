import { PerdureError } from '@perdure/store';
import type { AskOptions, Metadata, TellOptions } from '../api/refs.ts';
import { behaviorOf, eventTypeOf } from '../definition/behavior.ts';
import { assertNoCycle } from '../mailbox/deadlock.ts';
import type { Message } from '../mailbox/message.ts';
import { askOptionNames, compose, post, request, tellOptionNames } from '../mailbox/post.ts';
import { parseNow } from '../values/schema.ts';
import type { Cell } from './cell.ts';
import { type PlainCell, spawn } from './plain-cell.ts';
import { childrenOf, JournalRef, PersistentTarget, type PlainRef, type Target, targetOf } from './refs.ts';
import type { Turn } from './turn.ts';

/** What hooks and handlers get as `ctx`. The types in `api/contexts.ts` describe it. */
export class Context {
  readonly #cell: Cell;
  /** Undefined in a hook. */
  readonly #turn: Turn | undefined;
  readonly #blocking: boolean;

  constructor(cell: Cell, turn: Turn | undefined, blocking: boolean) {
    this.#cell = cell;
    this.#turn = turn;
    this.#blocking = blocking;
  }

  get id(): string {
    return this.#cell.id;
  }

  get path(): string {
    return this.#cell.path;
  }

  get state(): unknown {
    return this.#cell.state;
  }

  get deps(): unknown {
    return this.#cell.runtime.settings.deps;
  }

  get metadata(): Metadata | undefined {
    return this.#turn?.metadata;
  }

  get signal(): AbortSignal {
    return this.#turn?.signal ?? this.#cell.runtime.stopping;
  }

  get self(): JournalRef | PlainRef {
    return refTo(this.#cell);
  }

  get parent(): JournalRef | PlainRef | undefined {
    return this.#cell.parent && refTo(this.#cell.parent);
  }

  ref(definition: object, id: string): JournalRef {
    return new JournalRef(PersistentTarget.of(this.#cell.runtime, definition, id));
  }

  spawn(definition: object, name?: string): PlainRef {
    const cell = this.#cell;
    if (!cell.runtime.registry.holds(cell)) {
      throw new PerdureError('STOPPED', `${cell.title} is stopped, so it cannot have a child`);
    }
    // A command that is decided again finds the child that its first run made.
    return spawn(cell.runtime, cell, definition, name, (this.#turn?.message.retries ?? 0) > 0);
  }

  child(definition: object, name: string): PlainRef | undefined {
    const behavior = behaviorOf(definition, false);
    const child = this.#cell.life.children.get(name);
    return child?.behavior === behavior ? child.ref : undefined;
  }

  children(): PlainRef[] {
    return childrenOf(this.#cell);
  }

  fail(error: unknown): never {
    if (this.#turn && !this.#turn.ended) this.#turn.doom = { error };
    if (!this.#turn?.void) this.#cell.life.fail(error);
    throw error;
  }

  async ask(ref: unknown, command: string, input?: unknown, options?: AskOptions): Promise<unknown> {
    const cell = this.#cell;
    const target = targetOf(ref);
    const message = this.#compose(target, command, input, options, askOptionNames);
    const waiting = this.durable();
    if (waiting) await waiting;
    if (!this.#blocking || this.#turn?.ended) return request(target, message, true, options);
    const other = target.peek();
    if (other) assertNoCycle(cell, other);
    cell.asking ??= new Set();
    const asking = cell.asking.add(message);
    try {
      return await request(target, message, true, options);
    } finally {
      asking.delete(message);
    }
  }

  tell(ref: unknown, command: string, input?: unknown, options?: TellOptions): void {
    const target = targetOf(ref);
    const message = this.#compose(target, command, input, options, tellOptionNames);
    this.whenDurable(() => {
      try {
        post(target, message, true);
      } catch (error) {
        target.runtime.events.lost(target, message, error);
      }
    });
  }

  /** Waits until nothing that the actor knows can be lost any more. Throws if some of it was. */
  protected durable(): Promise<void> | undefined {
    return this.#cell.landed()?.then(() => {
      if (!this.#cell.stale) return;
      throw new PerdureError(
        'STORE',
        `The message of ${this.#cell.title} was not sent, because a commit before it failed`,
      );
    });
  }

  protected whenDurable(effect: () => void): void {
    const waiting = this.durable();
    if (waiting) this.#cell.runtime.runEffect(() => waiting.then(effect), this.#cell);
    else effect();
  }

  #compose(
    target: Target,
    command: string,
    input: unknown,
    options: AskOptions | undefined,
    known: readonly string[],
  ): Message {
    const message = compose(target, command, input, options, known, this.metadata);
    // A critical command could not finish without what it asks for.
    if (known === askOptionNames && this.#turn?.message.critical) message.critical = true;
    return message;
  }
}

function refTo(cell: Cell): JournalRef | PlainRef {
  const { runtime, behavior, id } = cell;
  return behavior.persistent
    ? new JournalRef(new PersistentTarget(runtime, behavior, id))
    : (cell as PlainCell).ref;
}

export class PlainContext extends Context {
  readonly #cell: PlainCell;

  constructor(cell: PlainCell, turn: Turn | undefined, blocking: boolean) {
    super(cell, turn, blocking);
    this.#cell = cell;
  }

  override get state(): unknown {
    return this.#cell.state;
  }

  override set state(state: unknown) {
    this.#cell.state = state;
  }

  publish(type: string, data?: unknown): void {
    const { runtime, behavior, id, path } = this.#cell;
    const output = parseNow(eventTypeOf(behavior, type), data);
    runtime.subscribers.publish(behavior, path, { actor: behavior.name, id, type, data: output });
  }

  stop(): void {
    if (this.#cell.runtime.registry.holds(this.#cell)) void this.#cell.life.stop();
  }
}
