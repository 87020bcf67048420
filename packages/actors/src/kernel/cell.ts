import { type Codecs, isThenable } from '@perdure/journal/values';
import { type Clock, PerdureError, quote } from '@perdure/store/basics';
import type { Behavior } from '../definition/behavior.ts';
import type { Activity } from './activity.ts';
import type { Asks } from './asks.ts';
import { Lifecycle, type Supervised } from './lifecycle.ts';
import { Mailbox } from './mailbox.ts';
import type { Message, Recipient } from './message.ts';
import type { Observer } from './observer.ts';
import type { Scheduler } from './scheduler.ts';
import type { Tracer } from './tracer.ts';
import type { Turn } from './turn.ts';
import type { Watchdog } from './watchdog.ts';

/** What the actors of one system share in order to run. */
export interface CellHost {
  readonly scheduler: Scheduler;
  readonly asks: Asks;
  readonly watchdog: Watchdog;
  readonly activity: Activity;
  readonly observer: Observer;
  readonly clock: Clock;
  readonly codecs: Codecs;
  readonly tracer?: Tracer;
  /** How many commands may wait for an actor that does not say. */
  readonly mailbox: number;
}

/**
 * A living actor: its mailbox, and the loop that gives one message at a time its turn. A subclass says where the
 * state comes from, and when the world may see a turn.
 */
export abstract class Cell<Host extends CellHost = CellHost> implements Supervised {
  readonly host: Host;
  readonly behavior: Behavior;
  readonly id: string;
  started = false;
  stale = false;
  /** Messages that were accepted and have not ended. */
  load = 0;
  asking: Set<Message> | undefined;
  /** Counts its restarts and stops, so that code left over from before one cannot reach the actor after it. */
  incarnation = 0;
  protected readonly mailbox: Mailbox = new Mailbox();
  /** The turn whose handler is running. */
  protected turn: Turn | undefined;
  #lifecycle: Lifecycle | undefined;
  /** Ends the wait for the store that holds the loop. */
  #interrupt: (() => void) | undefined;
  #paused = false;
  #scheduled = false;

  constructor(host: Host, behavior: Behavior, id: string) {
    this.host = host;
    this.behavior = behavior;
    this.id = id;
  }

  abstract readonly path: string;
  abstract readonly title: string;
  abstract readonly parent: Supervised | undefined;
  abstract readonly ref: object;
  abstract readonly state: unknown;
  abstract storedState(): Promise<unknown>;
  /** Resolves once all turns so far are stored, or have failed. */
  abstract flushed(): Promise<void> | undefined;
  abstract hookContext(): object;
  /** The actor has stopped. */
  abstract retire(): void;
  /** Makes the state anew. False if that failed, and the waiting callers were told. */
  protected abstract restore(): Promise<boolean> | boolean;
  protected abstract begin(message: Message): Turn;
  /** Takes a turn whose handler has ended, and calls `release` when the world may see it. */
  protected abstract conclude(turn: Turn): void;
  /** Whether another turn may start. */
  protected abstract hasRoom(): boolean;
  /** The loop has done all that it can for now. */
  protected abstract rest(idle: boolean): void;

  /** Children, faults, hooks and stopping. Most actors never need it. */
  get lifecycle(): Lifecycle {
    this.#lifecycle ??= new Lifecycle(this);
    return this.#lifecycle;
  }

  get hasLifecycle(): boolean {
    return this.#lifecycle !== undefined;
  }

  get awaitedChildren(): Iterable<Recipient> | undefined {
    return this.#lifecycle?.awaitsChildren ? this.#lifecycle.children.values() : undefined;
  }

  get isBusy(): boolean {
    return this.load > 0 || this.#paused || this.#scheduled;
  }

  /** What it is busy with, for a message. */
  get work(): string {
    const command = this.turn?.command ?? this.mailbox.first?.command;
    return command ? `the command ${quote(command.name)} of ${this.title}` : this.title;
  }

  children(): object[] {
    return Array.from(this.#lifecycle?.children.values() ?? [], ({ ref }) => ref);
  }

  reset(): void {
    this.incarnation++;
    this.started = false;
  }

  accept(message: Message): void {
    const limit = this.behavior.mailbox ?? this.host.mailbox;
    if (this.load >= limit) {
      throw new PerdureError(
        'MAILBOX_FULL',
        `${this.title} has ${limit} commands waiting, the limit of its mailbox: slow down, or raise mailbox`,
      );
    }
    this.load++;
    this.host.activity.entered(message);
    message.recipient = this;
    this.mailbox.push(message);
    this.schedule();
  }

  withdraw(message: Message): void {
    if (!this.mailbox.remove(message)) return;
    this.finish(message, false, undefined);
    this.schedule();
  }

  schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    this.host.scheduler.add(this);
  }

  /** The command loop. */
  run(): void {
    this.#scheduled = false;
    const { scheduler } = this.host;
    while (this.turn === undefined && !this.#paused) {
      const message = this.mailbox.first;
      const step = this.#lifecycle?.nextStep();
      if (step) this.#pause(step);
      else if (message === undefined) break;
      else if (message.settled) this.finish(this.mailbox.shift() as Message, false, undefined);
      else if (message.exclusive)
        this.#pause(() => this.flushed() ?? this.#runExclusive(this.mailbox.shift() as Message));
      else if (!this.started) this.#pause(() => this.start());
      else if (this.stale) this.#pause(() => this.reload());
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
  #pause(step: () => unknown): void {
    this.#paused = true;
    const resume = (): void => {
      this.#paused = false;
      this.asking = undefined;
      this.schedule();
    };
    (async () => step())().then(resume, (error: unknown) => {
      this.lifecycle.fail(error);
      resume();
    });
  }

  async start(): Promise<void> {
    try {
      if (!(await this.reload())) return;
      if (this.behavior.hooks.preStart) await this.lifecycle.preStart();
    } catch (error) {
      this.refuse(error, awaitsStart);
      throw error;
    }
    this.started = true;
    this.host.observer.lifecycle('started', this);
    for (const message of this.mailbox.extract(awaitsStart)) this.finish(message, false, undefined);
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
      reply = message.context.runInAsyncScope(perform, undefined, turn);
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
    const { watchdog } = this.host;
    const watch = watchdog.watch(() => {
      if (turn.ended) return;
      const what = turn.command ? `The command ${quote(turn.command.name)}` : 'A request';
      watchdog.report(
        `${this.behavior.name} ${what}`,
        `${what} of ${this.title}`,
        'the actor takes no other',
      );
    });
    const [failed, outcome] = await Promise.resolve(reply).then(
      (value): [boolean, unknown] => [false, value],
      (error: unknown): [boolean, unknown] => [true, error],
    );
    watchdog.end(watch);
    // First, so that the loop has come to rest by the time that the caller goes on.
    this.schedule();
    this.#end(turn, failed, outcome);
    // The loop's next run may lie behind many other actors' turns, and the store would idle until then.
    if (this.mailbox.first === undefined) this.rest(false);
  }

  #end(turn: Turn, failed: boolean, outcome: unknown): void {
    if (turn.ended) return;
    turn.end(failed, outcome);
    this.turn = undefined;
    this.asking = undefined;
    if (!turn.superseded) this.conclude(turn);
  }

  async #runExclusive(message: Message): Promise<void> {
    this.stale = true;
    const unknown = (): Promise<never> =>
      Promise.reject(
        new PerdureError(
          'OUTCOME_UNKNOWN',
          `The system stopped during a request to ${this.title}, which may or may not be stored: repeat it`,
        ),
      );
    try {
      this.finish(message, false, await this.#unlessInterrupted(message.exclusive?.(), unknown));
    } catch (error) {
      this.finish(message, true, error);
    }
  }

  /** Lets the world see a turn: first its effects, then its answer. */
  protected release(turn: Turn): void {
    const { message, failed, outcome, effects } = turn;
    turn.released = true;
    if (effects) message.context.runInAsyncScope(this.#runEffects, this, effects);
    if (failed && message.command) this.parent?.lifecycle.childFailed(this, message.command.name, outcome);
    this.finish(message, failed, outcome);
  }

  #runEffects(effects: readonly (() => unknown)[]): void {
    for (const effect of effects) this.host.activity.runEffect(effect, this);
  }

  /** Every accepted message ends here, once. */
  protected finish(message: Message, failed: boolean, outcome: unknown): void {
    const { observer, asks, activity } = this.host;
    if (failed && message.reject === undefined) observer.lost(this.path, message, outcome);
    message.span?.finish(message, failed, outcome);
    asks.settle(message, failed, outcome);
    this.load--;
    activity.left(message, failed);
  }

  /** Fails the queued messages that match. */
  refuse(error: unknown, matches: (message: Message) => boolean = () => true): void {
    for (const message of this.mailbox.extract(matches)) this.finish(message, true, error);
  }

  /** A deadline of a stop has come: ends all that is queued or running, and with `all` the critical commands too. */
  abandon(error: PerdureError, all: boolean): void {
    const { turn } = this;
    if (turn && (all || !turn.message.critical)) {
      this.#end(turn, true, error);
      turn.abort(error);
    }
    this.refuse(error, ({ critical }) => all || !critical);
    this.schedule();
  }
}

function perform(turn: Turn): unknown {
  const { work, command, input } = turn.message;
  return work ? work(turn as never) : command && turn.handle(command, input);
}

function awaitsStart(message: Message): boolean {
  return message.awaitsStart;
}
