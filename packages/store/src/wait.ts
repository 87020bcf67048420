import { type Clock, realTime } from './clock.ts';

export interface Wait {
  readonly over: Promise<void>;
  end(): void;
}

interface WaitOptions {
  readonly clock?: Clock;
  readonly keepAlive?: boolean;
  /** Each ends the wait when it aborts. */
  readonly signals?: readonly (AbortSignal | undefined)[];
  /** Holds `end` for as long as the wait lasts. */
  readonly wakers?: Set<() => void>;
}

/** A wait that can end early. */
export function wait(ms: number, options: WaitOptions = {}): Wait {
  const { clock = realTime, keepAlive = true, signals = [], wakers } = options;
  let end = (): void => {};
  const over = new Promise<void>((resolve) => {
    end = (): void => {
      cancel();
      wakers?.delete(end);
      for (const signal of signals) signal?.removeEventListener('abort', end);
      resolve();
    };
    const cancel = clock.after(ms, end, keepAlive);
  });
  wakers?.add(end);
  for (const signal of signals) signal?.addEventListener('abort', end);
  return { over, end };
}

/** The wait after Perdure's own work has failed so many times in a row. */
export function backoff(failures: number, maxMs: number): number {
  return Math.round(Math.min(maxMs, 10 * 2 ** (failures - 1)) * (1 - Math.random() / 2));
}
