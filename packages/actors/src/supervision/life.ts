import { type Clock, describe, PerdureError, systemClock } from '@perdure/store';
import type { Directive } from '../api/definitions.ts';
import type { HookName } from '../definition/behavior.ts';
import type { Cell } from '../runtime/cell.ts';
import type { PlainCell } from '../runtime/plain-cell.ts';
import type { Thrown } from '../runtime/turn.ts';
import { isThenable } from '../values/schema.ts';
import { defaultStrategy, delayOf } from './strategy.ts';

/** What happens to an actor between its commands: hooks, faults, restarts, children, and its stop. */
export class Life {
  readonly children: Map<string, PlainCell> = new Map();
  /** Starts without waiting for a message. */
  eager = false;
  readonly #cell: Cell;
  #fault: Thrown | undefined;
  #restarts = 0;
  #restartedAt = 0;
  /** Its `postStop` is owed. */
  #lived = false;
  #stopping: { readonly done: Promise<void>; readonly resolve: () => void } | undefined;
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
    if (this.eager && !cell.started && !(this.#stopping && this.#restarts > 0)) {
      this.eager = false;
      return () => cell.start();
    }
    return this.#stopping && cell.load === 0 ? () => this.shutDown() : undefined;
  }

  fail(error: unknown): void {
    this.#fault ??= { error };
    this.#cell.schedule();
  }

  async preStart(): Promise<void> {
    this.#lived = true;
    await this.#call('preStart', true);
  }

  childFailed(child: Cell, command: string, error: unknown): void {
    if (this.#cell.behavior.hooks.onChildError === undefined) return;
    const failure = { child: (child as PlainCell).ref, command, error };
    this.#cell.runtime.runEffect(() => this.#call('onChildError', false, failure), this.#cell);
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
    }).then(cancel);
    this.#stopping = { done, resolve };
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

  async shutDown(): Promise<void> {
    const cell = this.#cell;
    const lived = this.#lived || cell.started;
    if (cell.started) await this.#notify('preStop');
    await this.#stopChildren();
    if (lived) await this.#notify('postStop');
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
    const { error } = this.#fault as Thrown;
    await cell.landed();
    const answer = parent && (await parent.life.#judge(cell, error));
    if (answer === 'delegate') parent?.life.fail(error);
    // A parent that says "restart" overrules a child that would stop.
    const strategy =
      answer === 'restart' && behavior.supervision.type === 'stop' ? defaultStrategy : behavior.supervision;
    if (runtime.clock.now() - this.#restartedAt >= (strategy.resetAfterMs ?? 60_000) && cell.started)
      this.#restarts = 0;
    const mayRestart =
      (answer ?? 'restart') === 'restart' && !this.#overdue && !(this.#stopping && cell.load === 0);
    const delayMs = mayRestart ? delayOf(strategy, ++this.#restarts) : undefined;
    runtime.events.fault(cell, error, delayMs);
    if (delayMs === undefined) {
      cell.refuse(stoppedError(cell, 'after a fault, which is the cause of this error', { cause: error }));
      return this.shutDown();
    }
    this.#lived ||= cell.started;
    await this.#notify('preRestart', error);
    await this.#stopChildren();
    cell.started = false;
    this.eager = true;
    this.#fault = undefined;
    await this.rest(delayMs, runtime.clock);
    this.#restartedAt = runtime.clock.now();
  }

  async #judge(child: Cell, error: unknown): Promise<Directive | undefined> {
    if (this.#cell.behavior.hooks.onChildFault === undefined) return undefined;
    try {
      const answer = await this.#call('onChildFault', false, { child: (child as PlainCell).ref, error });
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
    while (this.children.size > 0)
      await Promise.all([...this.children.values()].map((child) => child.life.stop()));
  }

  /** A hook whose failure changes nothing. Like a handler, it never sees state that the journal lacks. */
  async #notify(hook: HookName, argument?: unknown): Promise<void> {
    const cell = this.#cell;
    if (cell.behavior.hooks[hook] === undefined) return;
    try {
      if (cell.stale && (cell.runtime.overdue || !(await cell.restore())))
        throw new Error('its state could not be loaded');
      await this.#call(hook, true, argument);
    } catch (error) {
      cell.runtime.events.error(error, `${hook} of ${cell.title} failed`);
    }
  }

  async #call(hook: HookName, blocking: boolean, argument?: unknown): Promise<unknown> {
    const cell = this.#cell;
    const { hooks, startTimeoutMs, stopTimeoutMs } = cell.behavior;
    const result = hooks[hook]?.(cell.hookContext(blocking), argument);
    if (!isThenable(result)) return result;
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

export function stoppedError(cell: Cell, why: string, options?: { cause: unknown }): PerdureError {
  return new PerdureError('STOPPED', `${cell.title} stopped ${why}`, options);
}
