import { PerdureError } from '@perdure/store';
import type { When } from '../api/contexts.ts';
import { checkFunction } from '../definition/compile.ts';
import { Context } from '../runtime/context.ts';
import { PersistentTarget } from '../runtime/refs.ts';
import type { JournalTurn } from './journal-turn.ts';

/** What a handler of a persistent actor gets as `ctx`. */
export class JournalContext extends Context {
  readonly #turn: JournalTurn;

  constructor(turn: JournalTurn) {
    super(turn.cell, turn);
    this.#turn = turn;
  }

  override get state(): unknown {
    return this.#turn.state;
  }

  get seq(): number {
    return this.#turn.seq;
  }

  get now(): number {
    return this.#turn.now;
  }

  persist(type: string, data?: unknown): void {
    this.#open('persist').persist(type, data);
  }

  currentState(): unknown {
    return this.state;
  }

  afterCommit(effect: (signal: AbortSignal) => unknown): void {
    const turn = this.#open('afterCommit');
    checkFunction(effect, 'The effect given to afterCommit');
    turn.afterCommit(() => effect(turn.cell.runtime.stopping));
  }

  schedule(timer: string, when: When, command: string, input?: unknown): void {
    this.#turn.cell.runtime.timers.schedule(this.#open('schedule'), timer, when, command, input);
  }

  cancel(timer: string): void {
    this.#turn.cell.runtime.timers.cancel(this.#open('cancel'), timer);
  }

  send(definition: object, id: string, command: string, input?: unknown): void {
    const { runtime } = this.#turn.cell;
    runtime.outbox.send(this.#open('send'), PersistentTarget.of(runtime, definition, id), command, input);
  }

  snapshot(): void {
    this.#open('snapshot').wantsSnapshot = true;
  }

  protected override durable(): Promise<void> | undefined {
    const turn = this.#turn;
    if (turn.events && !turn.released) {
      throw new PerdureError(
        'DEADLOCK',
        `${turn.cell.title} asks after ctx.persist: the ask waits for the commit, and the commit for the handler. ` +
          'Ask before you persist, or use ctx.send or ctx.tell',
      );
    }
    const sound = (): void => {
      if (!turn.void && !turn.tainted) return;
      throw new PerdureError(
        'STORE',
        `${turn.cell.title} did not ask, because what it decided on was not stored`,
      );
    };
    sound();
    return turn.released ? undefined : turn.cell.landed()?.then(sound);
  }

  protected override whenDurable(effect: () => void): void {
    // From `afterCommit` there is nothing left to wait for.
    if (this.#turn.released && !this.#turn.failed) effect();
    else this.#open('tell').afterCommit(effect);
  }

  #open(method: string): JournalTurn {
    const turn = this.#turn;
    if (!turn.ended) return turn;
    throw new PerdureError(
      'INVALID_EVENT',
      `ctx.${method} of ${turn.cell.title} came after its command had ended: await all work inside the handler`,
    );
  }
}
