import { printable } from '@perdure/store/basics';
import { eventTypeOf } from '../definition/behavior.ts';
import { parseNow } from '../definition/schema.ts';
import { Cell } from './cell.ts';
import { Context, type ContextHost } from './context.ts';
import { type Supervised, stoppedError } from './lifecycle.ts';
import type { Message } from './message.ts';
import type { Target } from './post.ts';
import { BaseRef, targetOf } from './ref.ts';
import { Turn } from './turn.ts';

/** The address of an actor with no journal. */
export class PlainRef extends BaseRef {
  async stop(): Promise<void> {
    await targetOf(this).peek()?.lifecycle.stop();
  }
}

/** An actor with no journal. */
export class PlainCell extends Cell<ContextHost> {
  readonly path: string;
  readonly parent: Supervised | undefined;
  readonly ref: PlainRef;
  /** Each start makes a new one, so a hook that ran out of time and goes on has only the old state to change. */
  memory: { state: unknown } = { state: undefined };
  readonly #onStop: () => void;

  constructor(host: ContextHost, target: Target, parent: Supervised | undefined, onStop: () => void) {
    super(host, target.behavior, target.id);
    this.path = target.path;
    this.parent = parent;
    this.ref = new PlainRef(target);
    this.#onStop = onStop;
  }

  get title(): string {
    return printable(this.path);
  }

  get state(): unknown {
    return this.memory.state;
  }

  async storedState(): Promise<unknown> {
    return this.state;
  }

  flushed(): undefined {}

  hookContext(): object {
    return new PlainContext(this);
  }

  retire(): void {
    this.#onStop();
    this.refuse(stoppedError(this, 'before this command could run'));
    this.parent?.schedule();
  }

  protected restore(): boolean {
    this.memory = { state: this.behavior.initial(this.id) };
    return true;
  }

  protected begin(message: Message): Turn {
    return new PlainTurn(this, message);
  }

  protected conclude(turn: Turn): void {
    this.release(turn);
  }

  protected hasRoom(): boolean {
    return true;
  }

  protected rest(): void {}
}

class PlainTurn extends Turn {
  readonly #cell: PlainCell;

  constructor(cell: PlainCell, message: Message) {
    super(message, cell.host.codecs);
    this.#cell = cell;
  }

  protected context(): PlainContext {
    return new PlainContext(this.#cell, this);
  }
}

class PlainContext extends Context {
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
    const { host, behavior, id, path } = this.#cell;
    const event = eventTypeOf(behavior, type);
    const output = parseNow(event, data);
    this.parsed(event, data, output);
    host.subscribers.publish(behavior, path, { actor: behavior.name, id, type, data: output });
  }

  stop(): void {
    if (this.current) void this.#cell.lifecycle.stop();
  }
}
