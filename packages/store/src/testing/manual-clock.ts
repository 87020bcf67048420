import { type Clock, defer, NEXT_DEADLINE } from '../clock.ts';
import { checkCount } from '../limits.ts';

/** A clock that moves only when told to. */
export interface ManualClock extends Clock {
  /** Moves the time forward, and runs what has come due, earliest first. */
  advance(ms: number): void;
}

/** Makes a clock for `openStore` or `createSystem` that stands at `start` until it is advanced. */
export function manualClock(start: number | Date = Date.UTC(2030, 0, 1)): ManualClock {
  let now = Number(start);
  const waits = new Set<{
    readonly at: number;
    readonly keepAlive: boolean;
    readonly callback: () => void;
  }>();
  const nextDeadline = (): number =>
    [...waits].reduce((first, { at, keepAlive }) => (keepAlive ? Math.min(first, at) : first), Infinity);
  const clock: ManualClock = {
    now: () => now,
    after(ms, callback, keepAlive = false) {
      const wait = { at: now + ms, keepAlive, callback };
      waits.add(wait);
      if (ms <= 0) defer(() => waits.delete(wait) && callback());
      return () => void waits.delete(wait);
    },
    advance(ms) {
      checkCount(ms, 'The time to advance by', 'CONFIG');
      const until = now + ms;
      for (;;) {
        const [next] = [...waits].filter(({ at }) => at <= until).sort((a, b) => a.at - b.at);
        if (next === undefined) break;
        waits.delete(next);
        now = Math.max(now, next.at);
        next.callback();
      }
      now = until;
    },
  };
  return Object.defineProperty(clock, NEXT_DEADLINE, { value: nextDeadline });
}
