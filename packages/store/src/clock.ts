import { performance } from 'node:perf_hooks';
import timers from 'node:timers';

/** The source of time for expiry, event times and timers. Replace it in tests. */
export interface Clock {
  /** Milliseconds since the Unix epoch. */
  now(): number;
  /**
   * Calls `callback` once, `ms` from now, and returns a function that cancels it. The wait keeps the
   * process alive only if `keepAlive` is set.
   */
  after(ms: number, callback: () => void, keepAlive?: boolean): () => void;
}

/** Under this key a manual clock tells the time of its next wait that somebody's work depends on. */
export const NEXT_DEADLINE: unique symbol = Symbol.for('perdure.nextDeadline');

export function isManual(
  clock: Clock,
): clock is Clock & { advance(ms: number): void; [NEXT_DEADLINE](): number } {
  return NEXT_DEADLINE in clock;
}

type Timeouts = Pick<typeof timers, 'setTimeout' | 'clearTimeout'>;

/** Node fires a timeout that is longer than this at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

function afterOn(source: Timeouts): Clock['after'] {
  return (ms, callback, keepAlive = false) => {
    // The one that belongs to this timeout, whatever has replaced it by the time of the cancel.
    const { setTimeout, clearTimeout } = source;
    let timer: NodeJS.Timeout;
    const wait = (left: number): void => {
      timer =
        left > LONGEST_TIMEOUT
          ? setTimeout(wait, LONGEST_TIMEOUT, left - LONGEST_TIMEOUT)
          : setTimeout(callback, Math.max(0, left));
      if (!keepAlive) timer.unref?.();
    };
    wait(ms);
    return () => clearTimeout(timer);
  };
}

/** The time that users see: that of events, timers and timeouts. It follows a test runner's fake timers. */
export const systemClock: Clock = { now: (): number => Date.now(), after: afterOn(globalThis) };

// The rest is for waits that work needs in order to go on at all, which no test would know to advance. Vitest and
// Jest replace the globals alone. Sinon and node:test replace the module's functions too, so those are kept now.
const setImmediate = original('setImmediate');
const resolved = Promise.resolve();

/** For polling and backoff. Its `now` is monotonic, and counts from the start of the process. */
export const realTime: Clock = {
  now: performance.now.bind(performance),
  after: afterOn({ setTimeout: original('setTimeout'), clearTimeout: original('clearTimeout') }),
};

/** Calls back once the event loop has turned. */
export function defer(callback: () => void): void {
  setImmediate(callback);
}

/** Resolves once the event loop has turned. */
export function nextTurn(): Promise<void> {
  return new Promise(defer);
}

/** Calls back once the code that is running has returned. */
export function microtask(callback: () => void): void {
  void resolved.then(callback);
}

/** Resolves after a wait in real time, which keeps the process alive. */
export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => realTime.after(ms, resolve, true));
}

/** Whether node:test had replaced the timers before this module could keep them. It binds private methods. */
export function hasFakeTimers(): boolean {
  return setImmediate.name.startsWith('bound #');
}

/** A fake of Sinon's leads to its clock, which keeps what it has replaced. */
function original<Name extends keyof typeof timers>(name: Name): (typeof timers)[Name] {
  return Object(timers[name]).clock?.[`_${name}`] ?? timers[name];
}
