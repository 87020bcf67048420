import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createHistogram, monitorEventLoopDelay } from 'node:perf_hooks';

/** What one run of one work measured. */
export interface Figures {
  perSecond?: number;
  p50Ms?: number;
  p99Ms?: number;
  /** The 99th percentile of how late the event loop ran. */
  loopDelayMs?: number;
  /** The peak of the process. */
  rssMb?: number;
  bytesPerEvent?: number;
  /** For a work that is one long or short act, such as a start. */
  ms?: number;
  /** How much the heap and buffers grew, at their peak, beyond what they were before. */
  growthMb?: number;
  bytesPerActor?: number;
  /** The heap and buffers that are in use at some point, and the RSS then. */
  liveMb?: number;
  residentMb?: number;
}

/** What a work is given. Each run has a process and a directory of its own. */
export interface Setting {
  readonly seconds: number;
  /** Multiplies the sizes of stores and the counts of actors. */
  readonly scale: number;
  readonly directory: string;
  /** Holds the stores that were filled once, before the rounds. */
  readonly seeds: string;
  readonly postgresUrl: string;
}

/** Figures by the name of their row. */
export type Measured = Record<string, Figures>;

export interface Load {
  readonly figures: Figures;
  /** All calls that were answered, those of the warm-up too. */
  readonly total: number;
}

/**
 * Keeps `callers` calls under way: each caller makes its next when its last is answered. A fifth of the
 * time is added in front, as a warm-up that is not measured.
 */
export async function load(callers: number, seconds: number, call: (n: number) => unknown): Promise<Load> {
  const latency = createHistogram();
  const loop = monitorEventLoopDelay({ resolution: 1 });
  let total = 0;
  const run = (ms: number): Promise<unknown> => {
    const until = performance.now() + ms;
    const caller = async (): Promise<void> => {
      for (let before = performance.now(); before < until; ) {
        await call(total++);
        const after = performance.now();
        latency.record(Math.max(1, Math.round((after - before) * 1e6)));
        before = after;
      }
    };
    return Promise.all(Array.from({ length: callers }, caller));
  };
  await run(seconds * 200);
  latency.reset();
  loop.enable();
  const ms = await timed(() => run(seconds * 1000));
  loop.disable();
  const figures = {
    perSecond: (latency.count * 1000) / ms,
    p50Ms: latency.percentile(50) / 1e6,
    p99Ms: latency.percentile(99) / 1e6,
    // A loop that never got a turn has no samples.
    loopDelayMs: loop.count > 0 ? loop.percentile(99) / 1e6 : ms,
    rssMb: peakRssMb(),
  };
  return { figures, total };
}

/** Lets the caller of call `n` wait for something that happens elsewhere. */
export class Arrivals {
  readonly #waiting = new Map<number, () => void>();

  expect(n: number): Promise<void> {
    return new Promise((resolve) => this.#waiting.set(n, resolve));
  }

  arrive(n: number): void {
    this.#waiting.get(n)?.();
    this.#waiting.delete(n);
  }
}

/** Makes `count` calls, `callers` at a time. */
export async function each(count: number, callers: number, call: (n: number) => unknown): Promise<void> {
  let next = 0;
  const caller = async (): Promise<void> => {
    while (next < count) await call(next++);
  };
  await Promise.all(Array.from({ length: callers }, caller));
}

export async function timed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function peakRssMb(): number {
  return process.resourceUsage().maxRSS / 1024;
}

/** The heap and buffers that are in use, once garbage is collected. */
export function liveBytes(): number {
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

export function bytesIn(directory: string): number {
  const files = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  return files.reduce((sum, { parentPath, name }) => sum + statSync(join(parentPath, name)).size, 0);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** A figure counts only if all the work behind it was done. */
export function confirm(what: string, found: number, counted: number): void {
  if (found !== counted) throw new Error(`${counted} ${what} were counted, but ${found} are there`);
}
