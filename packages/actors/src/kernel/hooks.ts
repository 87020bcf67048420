import { isThenable } from '@perdure/journal/values';
import { PerdureError, systemClock, wait } from '@perdure/store/basics';
import type { HookName } from '../definition/behavior.ts';
import type { Activity } from './activity.ts';
import { heldByHook } from './deadlock.ts';
import type { Recipient } from './message.ts';
import type { Identity, Observer } from './observer.ts';
import type { Watchdog } from './watchdog.ts';

/** The actor whose hooks are called. */
export interface Hooked extends Identity, Recipient {
  readonly host: { readonly activity: Activity; readonly observer: Observer; readonly watchdog: Watchdog };
  /** Its state may differ from what is stored. */
  readonly stale: boolean;
  readonly load: number;
  hookContext(): object;
  /** Where it matters that a hook leaves the state alone: gives what to call after the hook, to check that. */
  guardState?(hook: HookName): (() => void) | undefined;
  /** False if the state could not be made anew. */
  reload(): Promise<boolean>;
  /** The state as it is stored, which leaves the actor as it is. */
  storedState(): Promise<unknown>;
}

/** Calls the hooks of one actor, each within its time limit, and never with state that the journal lacks. */
export class Hooks {
  /** Each ends the time of a hook that is running. */
  readonly limits: Set<() => void> = new Set();
  readonly #cell: Hooked;

  constructor(cell: Hooked) {
    this.#cell = cell;
  }

  /** A hook whose failure changes nothing. */
  async notify(hook: HookName, argument?: unknown): Promise<void> {
    const cell = this.#cell;
    if (cell.behavior.hooks[hook] === undefined) return;
    try {
      const lost = cell.stale && (cell.host.activity.overdue || !(await cell.reload()));
      await this.call(hook, cell, argument, lost ? () => unloaded(cell) : undefined);
    } catch (error) {
      cell.host.observer.error(error, `${hook} of ${cell.title} failed`);
    }
  }

  /** A hook that runs beside the loop, which may be waiting for the child. So it cannot wait for a reload. */
  async callAside(hook: HookName, held: Recipient | undefined, argument: unknown): Promise<unknown> {
    const cell = this.#cell;
    if (!cell.stale) return this.call(hook, held, argument);
    const state = await this.#inTime(hook, cell.storedState()).then(
      (stored) => () => stored,
      (cause: unknown) => () => unloaded(cell, { cause }),
    );
    return this.call(hook, held, argument, state);
  }

  /** `held` takes no message meanwhile. `state` stands in for one that differs from the journal. */
  async call(
    hook: HookName,
    held: Recipient | undefined,
    argument?: unknown,
    state?: () => unknown,
  ): Promise<unknown> {
    const context = this.#cell.hookContext();
    if (state) Object.defineProperty(context, 'state', { get: state });
    if (held) heldByHook.set(context, held);
    let check = state ? undefined : this.#cell.guardState?.(hook);
    try {
      const result = this.#cell.behavior.hooks[hook]?.(context, argument);
      if (!isThenable(result)) return result;
      if (held !== this.#cell) {
        // Commands go on beside this hook, and may change the state by right.
        check?.();
        check = undefined;
      }
      return await this.#inTime(hook, result);
    } finally {
      check?.();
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
    const ms = cell.host.activity.overdue && cell.load === 0 ? 0 : allowed;
    const limit = wait(ms, { clock: systemClock, wakers: this.limits });
    const late = limit.over.then(() => {
      throw new PerdureError(
        'TIMEOUT',
        `${hook} of ${cell.title} did not end in time: make it quicker, or raise ${setting} from ${allowed}`,
      );
    });
    const { watchdog } = cell.host;
    // Its own limit reports it, unless that is longer.
    const watch = watchdog.watch(() => {
      if (allowed > watchdog.ms)
        watchdog.report(`${cell.behavior.name} ${hook}`, `${hook} of ${cell.title}`, 'holds the actor up');
    });
    return Promise.race([result, late]).finally(() => {
      watchdog.end(watch);
      limit.end();
    });
  }
}

function unloaded(cell: Hooked, options?: { cause: unknown }): never {
  throw new PerdureError(
    'RECOVERY',
    `The state of ${cell.title} could not be loaded for this hook: do what needs no ctx.state first`,
    options,
  );
}
