import { PerdureError } from '@perdure/store';
import type { Behavior } from '../definition/behavior.ts';
import { Mailbox } from '../mailbox/mailbox.ts';
import type { Message } from '../mailbox/message.ts';
import { Life } from '../supervision/life.ts';
import { isThenable } from '../values/schema.ts';
import type { Runtime } from './runtime.ts';
import type { Turn } from './turn.ts';

/** A living actor: its state, its mailbox, and the loop that gives one message at a time its turn. */
export abstract class Cell {
  readonly runtime: Runtime;
  readonly behavior: Behavior;
  readonly id: string;
  readonly mailbox: Mailbox = new Mailbox();
  state: unknown;
  /** It has its state, and its `preStart` has run. */
  started = false;
  /** `state` may differ from the journal, and must be loaded again before the next turn. */
  stale = false;
  /** Messages that were accepted and have not ended. */
  load = 0;
  /** The turn whose handler is running. */
  turn: Turn | undefined;
  /** The asks that the running handler or hook may be waiting for. */
  asking: Set<Message> | undefined;
  /** Counts its restarts and stops, so that code left over from before one cannot reach the actor after it. */
  incarnation = 0;
  #life: Life | undefined;
  /** Ends the wait for the store that holds the loop. */
  #interrupt: (() => void) | undefined;
  #paused = false;
  #scheduled = false;

  constructor(runtime: Runtime, behavior: Behavior, id: string) {
    this.runtime = runtime;
    this.behavior = behavior;
    this.id = id;
  }

  abstract readonly path: string;
  /** The actor as a message names it. */
  abstract readonly title: string;
  abstract readonly parent: Cell | undefined;
  /** Makes the state anew. False if that failed, and the waiting callers were told. */
  abstract restore(): Promise<boolean> | boolean;
  /** Resolves once all turns so far are stored, or have failed. */
  abstract landed(): Promise<void> | undefined;
  abstract hookContext(): object;
  /** The actor has stopped. */
  abstract retire(): void;
  protected abstract begin(message: Message): Turn;
  /** Takes a turn whose handler has ended, and calls `release` when the world may see it. */
  protected abstract conclude(turn: Turn): void;
  /** Whether another turn may start. */
  protected abstract hasRoom(): boolean;
  /** The loop has done all that it can for now. */
  protected abstract rest(idle: boolean): void;

  /** Children, faults, hooks and stopping. Most actors never need it. */
  get life(): Life {
    this.#life ??= new Life(this);
    return this.#life;
  }

  get hasLife(): boolean {
    return this.#life !== undefined;
  }

  accept(message: Message): void {
    const limit = this.behavior.mailbox ?? this.runtime.settings.mailbox;
    if (this.load >= limit) {
      throw new PerdureError(
        'MAILBOX_FULL',
        `${this.title} has ${limit} commands waiting, the limit of its mailbox: slow down, or raise mailbox`,
      );
    }
    this.load++;
    this.runtime.entered(message);
    message.cell = this;
    this.mailbox.push(message);
    this.schedule();
  }

  schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    this.runtime.scheduler.add(this);
  }

  /** The command loop. */
  run(): void {
    this.#scheduled = false;
    const { scheduler } = this.runtime;
    while (this.turn === undefined && !this.#paused) {
      const message = this.mailbox.first;
      const step = this.#life?.nextStep();
      if (step) this.pause(step);
      else if (message === undefined) break;
      else if (message.settled) this.finish(this.mailbox.shift() as Message, false, undefined);
      else if (message.chore)
        this.pause(() => this.landed() ?? this.#runChore(this.mailbox.shift() as Message));
      else if (!this.started) this.pause(() => this.start());
      else if (this.stale) this.pause(() => this.reload());
      else if (!this.hasRoom()) break;
      else if (scheduler.budget-- > 0) this.#take(this.mailbox.shift() as Message);
      else {
        this.schedule();
        break;
      }
    }
    this.rest(this.load === 0 && !this.#paused);
  }

  /** Holds the loop while a step of the actor's life runs. A throw is a fault. */
  pause(step: () => unknown): void {
    this.#paused = true;
    const resume = (): void => {
      this.#paused = false;
      this.asking = undefined;
      this.schedule();
    };
    (async () => step())().then(resume, (error: unknown) => {
      this.life.fail(error);
      resume();
    });
  }

  async start(): Promise<void> {
    if (!(await this.reload())) return;
    if (this.behavior.hooks.preStart) await this.life.preStart();
    this.started = true;
    this.runtime.events.lifecycle('started', this);
  }

  /** `restore`, unless the system stops first. */
  reload(): Promise<boolean> {
    return this.#unlessInterrupted(this.restore(), () => false);
  }

  /** The system has stopped, and waits for the store no longer. */
  interrupt(): void {
    this.#interrupt?.();
  }

  #unlessInterrupted<T>(work: Promise<T> | T, instead: () => T | Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      // Named first: V8 makes a function that is assigned straight to a field old, and with it all that it holds.
      const interrupt = (): void => resolve(instead());
      this.#interrupt = interrupt;
      Promise.resolve(work).then(resolve, reject);
    }).finally(() => {
      this.#interrupt = undefined;
    });
  }

  #take(message: Message): void {
    const turn = this.begin(message);
    this.turn = turn;
    message.turn = turn;
    let reply: unknown;
    try {
      const { work, command } = message;
      reply = work ? work(turn) : command && turn.handle(command, message.input);
      if (isThenable(reply)) {
        void this.#await(turn, reply);
        return;
      }
    } catch (error) {
      this.#end(turn, true, error);
      return;
    }
    this.#end(turn, false, reply);
  }

  async #await(turn: Turn, reply: PromiseLike<unknown>): Promise<void> {
    const [failed, outcome] = await Promise.resolve(reply).then(
      (value): [boolean, unknown] => [false, value],
      (error: unknown): [boolean, unknown] => [true, error],
    );
    // First, so that the loop has come to rest by the time that the caller goes on.
    this.schedule();
    this.#end(turn, failed, outcome);
  }

  #end(turn: Turn, failed: boolean, outcome: unknown): void {
    if (turn.ended) return;
    turn.end(failed, outcome);
    this.turn = undefined;
    this.asking = undefined;
    if (!turn.void) this.conclude(turn);
  }

  async #runChore(message: Message): Promise<void> {
    this.stale = true;
    const unknown = (): Promise<never> =>
      Promise.reject(
        new PerdureError(
          'OUTCOME_UNKNOWN',
          `The system stopped during a request to ${this.title}, which may or may not be stored: repeat it`,
        ),
      );
    try {
      this.finish(message, false, await this.#unlessInterrupted(message.chore?.(), unknown));
    } catch (error) {
      this.finish(message, true, error);
    }
  }

  /** Lets the world see a turn: first its effects, then its answer. */
  release(turn: Turn): void {
    const { message, failed, outcome, effects } = turn;
    turn.released = true;
    if (effects) for (const effect of effects) this.runtime.runEffect(effect, this);
    if (failed && message.command) this.parent?.life.childFailed(this, message.command.name, outcome);
    this.finish(message, failed, outcome);
  }

  /** Every accepted message ends here, once. */
  finish(message: Message, failed: boolean, outcome: unknown): void {
    const { runtime } = this;
    if (failed && message.reject === undefined) runtime.events.lost(this, message, outcome);
    runtime.answers.settle(message, failed, outcome);
    this.load--;
    runtime.left(message, failed);
  }

  /** Fails the queued messages that match. */
  refuse(error: unknown, matches: (message: Message) => boolean = () => true): void {
    for (const message of this.mailbox.extract(matches)) this.finish(message, true, error);
  }

  /** The deadline of a stop has come: ends all that is queued or running, unless it is critical. */
  abandon(error: PerdureError): void {
    const { turn } = this;
    if (turn && !turn.message.critical) {
      this.#end(turn, true, error);
      turn.abort(error);
    }
    this.refuse(error, ({ critical }) => !critical);
    this.schedule();
  }
}
