import { type Clock, describe, PerdureError, systemClock } from '@perdure/store';
import type { Directive } from '../api/definitions.ts';
import type { HookName } from '../definition/behavior.ts';
import { breakCycles, heldByHook } from '../mailbox/deadlock.ts';
import type { Cell } from '../runtime/cell.ts';
import type { PlainCell } from '../runtime/plain-cell.ts';
import type { Thrown, Turn } from '../runtime/turn.ts';
import { isThenable } from '../values/schema.ts';
import { defaultStrategy, delayOf } from './strategy.ts';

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

/** What happens to an actor between its commands: hooks, faults, restarts, children, and its stop. */
export class Life {
  readonly children: Map<string, PlainCell> = new Map();
  /** Starts without waiting for a message. */
  eager = false;
  /** It takes no message until its children have stopped. */
  awaitsChildren = false;
  readonly #cell: Cell;
  #fault: Fault | undefined;
  #restarts = 0;
  #restartedAt = 0;
  /** Its `postStop` is owed. */
  #lived = false;
  #stopping: Stopping | undefined;
  #overdue = false;
  /** Each ends a wait early. Those marked true are mere waits for a restart. */
  readonly #waits = new Map<() => void, boolean>();

  constructor(cell: Cell) {
    this.#cell = cell;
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
    this.#fault ??= { error, at: this.#cell.runtime.clock.now(), turn };
    if (this.#fault.turn !== turn) this.#fault.turn = undefined;
    this.#cell.schedule();
  }

  async preStart(): Promise<void> {
    this.#lived = true;
    await this.#call('preStart', this.#cell);
  }

  childFailed(child: Cell, command: string, error: unknown): void {
    if (this.#cell.behavior.hooks.onChildError === undefined) return;
    const failure = { child: (child as PlainCell).ref, command, error };
    this.#cell.runtime.runEffect(() => this.#callAside('onChildError', undefined, failure), this.#cell);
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
    if (cell.load === 0) for (const [end, resting] of this.#waits) if (resting) end();
    cell.schedule();
    return done;
  }

  /** Time is up: only critical commands go on. */
  abandon(): void {
    this.#overdue = true;
    this.#cell.abandon(
      stoppedError(this.#cell, 'before this command could finish. The command has no effect on stored data'),
    );
    for (const [end, resting] of this.#waits) if (resting || this.#cell.load === 0) end();
  }

  async #shutDown(): Promise<void> {
    const cell = this.#cell;
    // Each hook has its own time, however long the commands took.
    this.#stopping?.cancel?.();
    const lived = this.#lived || cell.started;
    if (cell.started) await this.#notify('preStop');
    await this.#stopChildren();
    if (lived) await this.#notify('postStop');
    // Even `postStop` may have spawned one.
    while (this.children.size > 0) await this.#stopChildren();
    cell.incarnation++;
    cell.started = false;
    this.eager = false;
    this.#lived = false;
    this.#overdue = false;
    this.#restarts = 0;
    this.#fault = undefined;
    cell.retire();
    if (lived) cell.runtime.events.lifecycle('stopped', cell);
    this.#stopping?.resolve();
    this.#stopping = undefined;
  }

  async #supervise(): Promise<void> {
    const cell = this.#cell;
    const { runtime, behavior, parent } = cell;
    const fault = this.#fault as Fault;
    const { error } = fault;
    await cell.landed();
    if (fault.turn?.void) {
      this.#fault = undefined;
      return;
    }
    const answer = parent && (await parent.life.#judge(cell, error));
    if (answer === 'delegate') parent?.life.fail(error);
    // A parent that says "restart" overrules a child that would stop.
    const strategy =
      answer === 'restart' && behavior.supervision.type === 'stop' ? defaultStrategy : behavior.supervision;
    if (fault.at - this.#restartedAt >= (strategy.resetAfterMs ?? 60_000) && cell.started) this.#restarts = 0;
    const mayRestart =
      (answer ?? 'restart') === 'restart' && !this.#overdue && !(this.#stopping && cell.load === 0);
    const delayMs = mayRestart ? delayOf(strategy, ++this.#restarts) : undefined;
    runtime.events.fault(cell, error, delayMs);
    if (delayMs === undefined) {
      cell.refuse(stoppedError(cell, 'after a fault, which is the cause of this error', { cause: error }));
      void this.stop();
      return this.#shutDown();
    }
    this.#lived ||= cell.started;
    await this.#notify('preRestart', error);
    await this.#stopChildren();
    cell.incarnation++;
    cell.started = false;
    this.eager = true;
    this.#fault = undefined;
    const passedMs = Math.max(0, runtime.clock.now() - fault.at);
    await this.rest(Math.max(0, delayMs - passedMs), runtime.clock);
    this.#restartedAt = runtime.clock.now();
  }

  async #judge(child: Cell, error: unknown): Promise<Directive | undefined> {
    if (this.#cell.behavior.hooks.onChildFault === undefined) return undefined;
    try {
      const answer = await this.#callAside('onChildFault', child, { child: (child as PlainCell).ref, error });
      if (answer === 'stop' || answer === 'restart' || answer === 'delegate') return answer;
      throw new PerdureError(
        'CONFIG',
        `onChildFault must answer stop, restart or delegate, not ${describe(answer)}`,
      );
    } catch (failure) {
      this.#cell.runtime.events.error(failure, `onChildFault of ${this.#cell.title} failed`);
      return 'delegate';
    }
  }

  async #stopChildren(): Promise<void> {
    this.awaitsChildren = true;
    while (this.children.size > 0) {
      breakCycles(this.#cell);
      await Promise.all([...this.children.values()].map((child) => child.life.stop()));
    }
    this.awaitsChildren = false;
  }

  /** A hook whose failure changes nothing. Like a handler, it never sees state that the journal lacks. */
  async #notify(hook: HookName, argument?: unknown): Promise<void> {
    const cell = this.#cell;
    if (cell.behavior.hooks[hook] === undefined) return;
    try {
      const lost = cell.stale && (cell.runtime.overdue || !(await cell.reload()));
      await this.#call(hook, cell, argument, lost ? () => unloaded(cell) : undefined);
    } catch (error) {
      cell.runtime.events.error(error, `${hook} of ${cell.title} failed`);
    }
  }

  /** A hook that runs beside the loop, which may be waiting for the child. So it cannot wait for a reload. */
  async #callAside(hook: HookName, held: Cell | undefined, argument: unknown): Promise<unknown> {
    const cell = this.#cell;
    if (!cell.stale) return this.#call(hook, held, argument);
    const stored = cell.runtime.recoveries.recover(cell.behavior, cell.id);
    const state = await this.#inTime(hook, stored).then(
      ({ found }) =>
        () =>
          found.state,
      (cause: unknown) => () => unloaded(cell, { cause }),
    );
    return this.#call(hook, held, argument, state);
  }

  /** `held` takes no message meanwhile. `state` stands in for one that differs from the journal. */
  async #call(
    hook: HookName,
    held: Cell | undefined,
    argument?: unknown,
    state?: () => unknown,
  ): Promise<unknown> {
    const context = this.#cell.hookContext();
    if (state) Object.defineProperty(context, 'state', { get: state });
    if (held) heldByHook.set(context, held);
    try {
      const result = this.#cell.behavior.hooks[hook]?.(context, argument);
      return isThenable(result) ? await this.#inTime(hook, result) : result;
    } finally {
      heldByHook.delete(context);
      if (held) held.asking = undefined;
    }
  }

  #inTime<T>(hook: HookName, result: PromiseLike<T>): Promise<T> {
    const cell = this.#cell;
    const { startTimeoutMs, stopTimeoutMs } = cell.behavior;
    const setting = hook === 'preStart' ? 'startTimeoutMs' : 'stopTimeoutMs';
    const allowed = hook === 'preStart' ? startTimeoutMs : stopTimeoutMs;
    // Past the system's deadline a hook is still called, but only a critical command is worth waiting for.
    const ms = cell.runtime.overdue && cell.load === 0 ? 0 : allowed;
    const limit = this.#wait(ms, systemClock, false);
    const late = limit.over.then(() => {
      throw new PerdureError(
        'TIMEOUT',
        `${hook} of ${cell.title} did not end in time: make it quicker, or raise ${setting} from ${allowed}`,
      );
    });
    return Promise.race([result, late]).finally(limit.end);
  }

  /** Waits before another try, unless the actor is told to stop. */
  rest(ms: number, clock: Clock): Promise<void> {
    return this.#wait(this.#overdue || (this.#stopping && this.#cell.load === 0) ? 0 : ms, clock, true).over;
  }

  #wait(ms: number, clock: Clock, resting: boolean): { over: Promise<void>; end: () => void } {
    let end = (): void => {};
    const over = new Promise<void>((resolve) => {
      end = (): void => {
        cancel();
        this.#waits.delete(end);
        resolve();
      };
      const cancel = clock.after(ms, end, true);
      this.#waits.set(end, resting);
    });
    return { over, end };
  }
}

function unloaded(cell: Cell, options?: { cause: unknown }): never {
  throw new PerdureError(
    'RECOVERY',
    `The state of ${cell.title} could not be loaded for this hook: do what needs no ctx.state first`,
    options,
  );
}

export function stoppedError(cell: Cell, why: string, options?: { cause: unknown }): PerdureError {
  return new PerdureError('STOPPED', `${cell.title} stopped ${why}`, options);
}
