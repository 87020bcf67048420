import { PerdureError } from '@perdure/store';
import type { AskOptions, Metadata, TellOptions } from '../api/refs.ts';
import { eventTypeOf } from '../definition/behavior.ts';
import { behaviorOf } from '../definition/define.ts';
import { assertNoCycle, heldByHook } from '../mailbox/deadlock.ts';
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
  readonly #incarnation: number;

  constructor(cell: Cell, turn?: Turn) {
    this.#cell = cell;
    this.#turn = turn;
    this.#incarnation = cell.incarnation;
  }

  /** The actor has neither restarted nor left memory since this context was made. */
  protected get current(): boolean {
    return this.#incarnation === this.#cell.incarnation && this.#cell.runtime.registry.holds(this.#cell);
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
    if (!this.current) {
      throw new PerdureError(
        'STOPPED',
        `${cell.title} has stopped or restarted since this ctx was made: spawn from a later hook or handler`,
      );
    }
    // A command that is decided again finds the child that its first run made.
    return spawn(cell.runtime, cell, definition, name, (this.#turn?.message.retries ?? 0) > 0);
  }

  child(definition: object, name: string): PlainRef | undefined {
    const behavior = behaviorOf(definition, false);
    const child = this.#cell.life.children.get(name);
    return child?.behavior.name === behavior.name ? child.ref : undefined;
  }

  children(): PlainRef[] {
    return childrenOf(this.#cell);
  }

  fail(error: unknown): never {
    const running = this.#turn?.ended ? undefined : this.#turn;
    if (running) running.doom = { error };
    if (this.current && !this.#turn?.void) this.#cell.life.fail(error, running);
    throw error;
  }

  async ask(ref: unknown, command: string, input?: unknown, options?: AskOptions): Promise<unknown> {
    const target = targetOf(ref);
    const message = this.#compose(target, command, input, options, askOptionNames);
    const waiting = this.durable();
    if (waiting) await waiting;
    // The actor that stands still meanwhile. A context that is kept past its hook or handler holds none.
    const cell = this.#turn && !this.#turn.ended ? this.#cell : heldByHook.get(this);
    if (cell === undefined) return request(target, message, true, options);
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
  readonly #memory: PlainCell['memory'];

  constructor(cell: PlainCell, turn?: Turn) {
    super(cell, turn);
    this.#cell = cell;
    this.#memory = cell.memory;
  }

  override get state(): unknown {
    return this.#memory.state;
  }

  override set state(state: unknown) {
    this.#memory.state = state;
  }

  publish(type: string, data?: unknown): void {
    const { runtime, behavior, id, path } = this.#cell;
    const output = parseNow(eventTypeOf(behavior, type), data);
    runtime.subscribers.publish(behavior, path, { actor: behavior.name, id, type, data: output });
  }

  stop(): void {
    if (this.current) void this.#cell.life.stop();
  }
}
