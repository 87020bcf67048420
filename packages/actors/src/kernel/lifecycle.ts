import { type Clock, describe, PerdureError, systemClock, wait } from '@perdure/store/basics';
import type { Directive } from '../api/definitions.ts';
import { defaultStrategy, delayOf } from '../definition/strategy.ts';
import type { Asks } from './asks.ts';
import { detached } from './async-context.ts';
import { breakCycles } from './deadlock.ts';
import { type Hooked, Hooks } from './hooks.ts';
import type { Identity } from './observer.ts';
import type { Thrown, Turn } from './turn.ts';

/** The actor whose life it is. */
export interface Supervised extends Hooked {
  readonly host: Hooked['host'] & { readonly asks: Asks; readonly clock: Clock };
  readonly parent: Supervised | undefined;
  readonly lifecycle: Lifecycle;
  readonly ref: object;
  /** It has its state, and its `preStart` has run. */
  readonly started: boolean;
  start(): Promise<void>;
  /** It has to start again, and code that is left over must not reach it. */
  reset(): void;
  retire(): void;
  schedule(): void;
  flushed(): Promise<void> | undefined;
  refuse(error: unknown): void;
  abandon(error: PerdureError, all: boolean): void;
}

interface Fault extends Thrown {
  /** By the system's clock. The wait for a restart counts from here. */
  readonly at: number;
  /** The turn that alone is its cause. If that is decided again, the fault does not count. */
  turn: Turn | undefined;
}

interface Stopping {
  readonly done: Promise<void>;
  readonly resolve: () => void;
  /** Ends the time limit of the queued commands. Undefined if there were none, so none that comes holds it up. */
  readonly cancel: (() => void) | undefined;
}

/** What happens to an actor between its commands: faults, restarts, children, and its stop. */
export class Lifecycle {
  readonly children: Map<string, Supervised> = new Map();
  /** Starts without waiting for a message. */
  eager = false;
  /** It takes no message until its children have stopped. */
  awaitsChildren = false;
  /** It waits for the system's clock, to start again after a fault. */
  awaitsRestart = false;
  readonly #cell: Supervised;
  readonly #hooks: Hooks;
  #fault: Fault | undefined;
  #restarts = 0;
  #restartedAt = 0;
  /** Its `postStop` is owed. */
  #lived = false;
  #stopping: Stopping | undefined;
  #overdue = false;
  #cancelCritical: (() => void) | undefined;
  readonly #watchers: ((fault: Thrown | undefined) => void)[] = [];
  /** Each ends a wait for another try. */
  readonly #backoffs = new Set<() => void>();

  constructor(cell: Supervised) {
    this.#cell = cell;
    this.#hooks = new Hooks(cell);
  }

  get stopping(): boolean {
    return this.#stopping !== undefined;
  }

  /** What must happen before the next message, if anything. */
  nextStep(): (() => Promise<void>) | undefined {
    const cell = this.#cell;
    if (this.#fault) return () => this.#supervise();
    if (this.eager && !cell.started && !this.#overdue && !(this.#stopping && this.#restarts > 0)) {
      return () => {
        this.eager = false;
        return cell.start();
      };
    }
    const drained = this.#stopping && (cell.load === 0 || this.#stopping.cancel === undefined);
    return drained ? () => this.#shutDown() : undefined;
  }

  fail(error: unknown, turn?: Turn): void {
    this.#fault ??= { error, at: this.#cell.host.clock.now(), turn };
    if (this.#fault.turn !== turn) this.#fault.turn = undefined;
    this.#cell.schedule();
  }

  async preStart(): Promise<void> {
    this.#lived = true;
    await this.#hooks.call('preStart', this.#cell);
  }

  childFailed(child: Supervised, command: string, error: unknown): void {
    if (this.#cell.behavior.hooks.onChildError === undefined) return;
    const failure = { child: child.ref, command, error };
    const call = (): unknown => this.#hooks.callAside('onChildError', undefined, failure);
    detached(() => this.#cell.host.activity.runEffect(call, this.#cell));
  }

  /** Resolves once the actor has finished its queued commands, or run out of time for them, and has stopped. */
  stop(): Promise<void> {
    if (this.#stopping) return this.#stopping.done;
    const cell = this.#cell;
    const cancel =
      cell.load > 0 ? systemClock.after(cell.behavior.stopTimeoutMs, () => this.abandon(), true) : undefined;
    let resolve = (): void => {};
    const done = new Promise<void>((end) => {
      resolve = end;
    });
    this.#stopping = { done, resolve, cancel };
    if (cell.load === 0) for (const end of this.#backoffs) end();
    cell.schedule();
    return done;
  }

  /** Resolves at the next stop; with the fault, if that is its cause. */
  stopped(): Promise<Thrown | undefined> {
    return new Promise((resolve) => this.#watchers.push(resolve));
  }

  /** Time is up: only critical commands go on, for a time of their own. With `all`, that is up too. */
  abandon(all = false): void {
    const cell = this.#cell;
    this.#overdue = true;
    cell.abandon(
      stoppedError(cell, 'before this command could finish. The command has no effect on stored data'),
      all,
    );
    if (!all && cell.load > 0 && cell.behavior.criticalTimeoutMs !== Infinity) {
      this.#cancelCritical ??= systemClock.after(
        cell.behavior.criticalTimeoutMs,
        () => this.abandon(true),
        true,
      );
    }
    for (const end of this.#backoffs) end();
    if (this.#cell.load === 0) for (const end of this.#hooks.limits) end();
  }

  async #shutDown(fault?: Thrown): Promise<void> {
    const cell = this.#cell;
    // Each hook has its own time, however long the commands took.
    this.#stopping?.cancel?.();
    this.#cancelCritical?.();
    this.#cancelCritical = undefined;
    const lived = this.#lived || cell.started;
    if (cell.started) await this.#hooks.notify('preStop');
    await this.#stopChildren();
    if (lived) await this.#hooks.notify('postStop');
    // Even `postStop` may have spawned one.
    while (this.children.size > 0) await this.#stopChildren();
    cell.reset();
    this.eager = false;
    this.#lived = false;
    this.#overdue = false;
    this.#restarts = 0;
    this.#fault = undefined;
    cell.retire();
    if (lived) cell.host.observer.lifecycle('stopped', cell);
    this.#stopping?.resolve();
    this.#stopping = undefined;
    for (const resolve of this.#watchers.splice(0)) resolve(fault);
  }

  async #supervise(): Promise<void> {
    const cell = this.#cell;
    const { host, behavior, parent } = cell;
    const fault = this.#fault as Fault;
    const { error } = fault;
    await cell.flushed();
    if (fault.turn?.superseded) {
      this.#fault = undefined;
      return;
    }
    const answer = parent && (await parent.lifecycle.#judge(cell, error));
    if (answer === 'delegate') parent?.lifecycle.fail(error);
    // A parent that says "restart" overrules a child that would stop.
    const strategy =
      answer === 'restart' && behavior.supervision.type === 'stop' ? defaultStrategy : behavior.supervision;
    if (fault.at - this.#restartedAt >= (strategy.resetAfterMs ?? 60_000) && cell.started) this.#restarts = 0;
    const mayRestart =
      (answer ?? 'restart') === 'restart' && !this.#overdue && !(this.#stopping && cell.load === 0);
    const delayMs = mayRestart ? delayOf(strategy, ++this.#restarts) : undefined;
    host.observer.fault(cell, error, delayMs);
    if (delayMs === undefined) {
      cell.refuse(stoppedError(cell, 'after a fault, which is the cause of this error', { cause: error }));
      void this.stop();
      return this.#shutDown({ error });
    }
    this.#lived ||= cell.started;
    await this.#hooks.notify('preRestart', error);
    await this.#stopChildren();
    cell.reset();
    this.eager = true;
    this.#fault = undefined;
    const passedMs = Math.max(0, host.clock.now() - fault.at);
    this.awaitsRestart = delayMs > passedMs;
    await this.backOff(Math.max(0, delayMs - passedMs), host.clock);
    this.awaitsRestart = false;
    this.#restartedAt = host.clock.now();
  }

  async #judge(child: Supervised, error: unknown): Promise<Directive | undefined> {
    if (this.#cell.behavior.hooks.onChildFault === undefined) return undefined;
    try {
      const answer = await this.#hooks.callAside('onChildFault', child, { child: child.ref, error });
      if (answer === 'stop' || answer === 'restart' || answer === 'delegate') return answer;
      throw new PerdureError(
        'CONFIG',
        `onChildFault must answer stop, restart or delegate, not ${describe(answer)}`,
      );
    } catch (failure) {
      this.#cell.host.observer.error(failure, `onChildFault of ${this.#cell.title} failed`);
      return 'delegate';
    }
  }

  async #stopChildren(): Promise<void> {
    this.awaitsChildren = true;
    while (this.children.size > 0) {
      breakCycles(this.#cell, this.#cell.host.asks);
      await Promise.all([...this.children.values()].map((child) => child.lifecycle.stop()));
    }
    this.awaitsChildren = false;
  }

  /** Waits before another try, unless the actor is told to stop. */
  backOff(ms: number, clock: Clock): Promise<void> {
    const isWanted = !this.#overdue && !(this.#stopping && this.#cell.load === 0);
    return wait(isWanted ? ms : 0, { clock, wakers: this.#backoffs }).over;
  }
}

export function stoppedError(cell: Identity, why: string, options?: { cause: unknown }): PerdureError {
  return new PerdureError('STOPPED', `${cell.title} stopped ${why}`, options);
}
