import { checkText, PerdureError, printable, quote } from '@perdure/store';
import type { Behavior } from '../definition/behavior.ts';
import { behaviorOf } from '../definition/define.ts';
import { ID_BYTES } from '../journal/layout.ts';
import type { Message } from '../mailbox/message.ts';
import { stoppedError } from '../supervision/life.ts';
import { Cell } from './cell.ts';
import { PlainContext } from './context.ts';
import { PlainRef, PlainTarget } from './refs.ts';
import type { Runtime } from './runtime.ts';
import { Turn } from './turn.ts';

/** An actor with no journal. */
export class PlainCell extends Cell {
  readonly path: string;
  readonly parent: Cell | undefined;
  readonly ref: PlainRef;
  /** Each start makes a new one, so a hook that ran out of time and goes on has only the old state to change. */
  memory: { state: unknown } = { state: undefined };

  constructor(runtime: Runtime, behavior: Behavior, name: string, parent: Cell | undefined) {
    super(runtime, behavior, name);
    this.parent = parent;
    this.path = `${parent?.path ?? '/user'}/${name}`;
    this.ref = new PlainRef(new PlainTarget(runtime, behavior, name, this.path));
  }

  get title(): string {
    return printable(this.path);
  }

  restore(): boolean {
    this.memory = { state: this.behavior.initial(this.id) };
    return true;
  }

  landed(): undefined {}

  hookContext(): PlainContext {
    return new PlainContext(this);
  }

  retire(): void {
    this.runtime.registry.plain.delete(this.path);
    (this.parent?.life.children ?? this.runtime.registry.roots).delete(this.id);
    this.refuse(stoppedError(this, 'before this command could run'));
    this.parent?.schedule();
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
  protected context(): PlainContext {
    return new PlainContext(this.cell as PlainCell, this);
  }
}

/** Starts an actor under `parent`, or under `/user`. With `adopt`, one that is there already will do. */
export function spawn(
  runtime: Runtime,
  parent: Cell | undefined,
  definition: object,
  given: string | undefined,
  adopt = false,
): PlainRef {
  const behavior = behaviorOf(definition, false);
  const name = given ?? `${behavior.name}-${++runtime.registry.spawned}`;
  checkText(name, 'name of an actor', 'CONFIG', ID_BYTES);
  if (name === '' || name.includes('/')) {
    throw new PerdureError('CONFIG', `${quote(name)} is not a valid name for an actor: use text with no "/"`);
  }
  runtime.admit(undefined, parent !== undefined);
  const siblings = parent?.life.children ?? runtime.registry.roots;
  const taken = siblings.get(name);
  if (taken && adopt && taken.behavior.name === behavior.name) return taken.ref;
  if (taken)
    throw new PerdureError('CONFIG', `${taken.title} exists already: stop it first, or choose another name`);
  const cell = new PlainCell(runtime, behavior, name, parent);
  siblings.set(name, cell);
  runtime.registry.plain.set(cell.path, cell);
  cell.life.eager = true;
  cell.schedule();
  parent?.schedule();
  return cell.ref;
}
