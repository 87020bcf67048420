import type { Metadata } from '@perdure/journal/values';
import { PerdureError, quote } from '@perdure/store/basics';
import type { AskOptions, TellOptions } from '../api/refs.ts';
import type { Command } from '../definition/behavior.ts';
import { behaviorOf } from '../definition/define.ts';
import type { Shape } from '../definition/schema.ts';
import type { Cell, CellHost } from './cell.ts';
import { assertNoCycle, heldByHook } from './deadlock.ts';
import type { Supervised } from './lifecycle.ts';
import type { Message } from './message.ts';
import type { Namesakes } from './namesakes.ts';
import { askOptionNames, compose, post, request, type Target, tellOptionNames } from './post.ts';
import { targetOf } from './ref.ts';
import type { Subscribers } from './subscribers.ts';
import type { TransformCheck } from './transform-check.ts';
import type { Turn } from './turn.ts';

/** What a `ctx` reaches beyond its own actor. */
export interface ContextHost extends CellHost {
  readonly deps: unknown;
  readonly subscribers: Subscribers;
  readonly namesakes: Namesakes;
  readonly transforms: TransformCheck;
  /** The ref of a persistent actor. */
  ref(definition: object, id: string): object;
  /** With `adopt`, an actor that is there already will do. */
  spawn(parent: Supervised, definition: object, name: string | undefined, adopt: boolean): object;
}

/** What hooks and handlers get as `ctx`. The types in `api/contexts.ts` describe it. */
export class Context {
  readonly #cell: Cell<ContextHost>;
  /** Undefined in a hook. */
  readonly #turn: Turn | undefined;
  readonly #incarnation: number;

  constructor(cell: Cell<ContextHost>, turn?: Turn) {
    this.#cell = cell;
    this.#turn = turn;
    this.#incarnation = cell.incarnation;
  }

  /** The actor has neither restarted nor left memory since this context was made. */
  protected get current(): boolean {
    return this.#incarnation === this.#cell.incarnation;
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
    return this.#cell.host.deps;
  }

  get metadata(): Metadata | undefined {
    return this.#turn?.metadata;
  }

  get signal(): AbortSignal {
    return this.#turn?.signal ?? this.#cell.host.activity.stopping;
  }

  get self(): object {
    return this.#cell.ref;
  }

  get parent(): object | undefined {
    return this.#cell.parent?.ref;
  }

  ref(definition: object, id: string): object {
    return this.#cell.host.ref(definition, id);
  }

  spawn(definition: object, name?: string): object {
    const cell = this.#cell;
    if (!this.current) {
      throw new PerdureError(
        'STOPPED',
        `${cell.title} has stopped or restarted since this ctx was made: spawn from a later hook or handler`,
      );
    }
    // A command that is decided again finds the child that its first run made.
    return cell.host.spawn(cell, definition, name, (this.#turn?.message.retries ?? 0) > 0);
  }

  child(definition: object, name: string): object | undefined {
    const behavior = behaviorOf(definition, false);
    const child = this.#cell.lifecycle.children.get(name);
    return child && this.#cell.host.namesakes.means(behavior, child.behavior) ? child.ref : undefined;
  }

  children(): object[] {
    return this.#cell.children();
  }

  fail(error: unknown): never {
    const running = this.#turn?.ended ? undefined : this.#turn;
    if (running) running.failure = { error };
    if (this.current && !this.#turn?.superseded) this.#cell.lifecycle.fail(error, running);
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
        target.host.observer.lost(target.path, message, error);
      }
    });
  }

  /** Waits until nothing that the actor knows can be lost any more. Throws if some of it was. */
  protected durable(): Promise<void> | undefined {
    return this.#cell.flushed()?.then(() => {
      if (!this.#cell.stale) return;
      throw new PerdureError(
        'STORE',
        `The message of ${this.#cell.title} was not sent, because a commit before it failed`,
      );
    });
  }

  protected whenDurable(effect: () => void): void {
    const waiting = this.durable();
    if (waiting) this.#cell.host.activity.runEffect(() => waiting.then(effect), this.#cell);
    else effect();
  }

  protected assertMayStore(method: string): void {
    const message = this.#turn?.message;
    if (!message?.readOnly) return;
    throw new PerdureError(
      'READ_ONLY',
      `The command ${quote(message.command?.name ?? '')} of ${this.#cell.title} was asked read-only, and calls ` +
        `ctx.${method}: ask it as a command that may store`,
    );
  }

  /** The handler has handed a value to a schema. */
  protected parsed(shape: Shape, given: unknown, output: unknown): void {
    this.#cell.host.transforms.check(this.#turn, shape, given, output);
  }

  #compose(
    target: Target,
    command: string,
    input: unknown,
    options: AskOptions | undefined,
    known: readonly string[],
  ): Message {
    const message = compose(target, command, input, options, known, this.metadata);
    this.parsed(message.command as Command, input, message.input);
    // A critical command could not finish without what it asks for.
    if (known === askOptionNames && this.#turn?.message.critical) message.critical = true;
    if (this.#turn?.message.readOnly) {
      // Nobody would hear that a tell was refused, and an idempotency key is itself stored.
      if (known === askOptionNames ? message.work : target.behavior.persistent)
        this.assertMayStore(known === askOptionNames ? 'ask with an idempotencyKey' : 'tell');
      message.readOnly = true;
    }
    return message;
  }
}
