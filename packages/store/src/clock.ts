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

/** Node fires a timeout that is longer than this at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: (): number => Date.now(),
  after(ms: number, callback: () => void, keepAlive = false): () => void {
    let timer: NodeJS.Timeout;
    const wait = (left: number): void => {
      timer =
        left > LONGEST_TIMEOUT
          ? setTimeout(wait, LONGEST_TIMEOUT, left - LONGEST_TIMEOUT)
          : setTimeout(callback, Math.max(0, left));
      if (!keepAlive) timer.unref();
    };
    wait(ms);
    return () => clearTimeout(timer);
  },
};
