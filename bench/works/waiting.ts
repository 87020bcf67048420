import { createSystem, type RunningSystem } from 'perdure';
import { storeOf } from '../account.ts';
import { confirm, type Figures, liveBytes, median, type Setting } from '../measure.ts';
import { CONCURRENCY, Planner, Stuck } from './backlog.ts';
import { plant, sizeOf } from './seeds.ts';

/** Starts on a store with a backlog of tasks and timers. A start lasts until the task has all its attempts running. */
export async function waiting(setting: Setting, seed: 'few' | 'million'): Promise<Figures> {
  const { events: count } = sizeOf(seed, setting);
  plant(seed, setting);
  const store = storeOf('lsm', setting);
  const start = async (): Promise<RunningSystem> => {
    const full = Promise.withResolvers<void>();
    let room = Math.min(CONCURRENCY, count);
    const deps = { started: (): void => void (--room === 0 && full.resolve()) };
    const system = await createSystem({ store, actors: [Planner], tasks: [Stuck], deps });
    await full.promise;
    return system;
  };
  const starts: number[] = [];
  // The first start also loads the engine's code.
  for (let i = 0; i < 6; i++) {
    const before = performance.now();
    await using _system = await start();
    if (i > 0) starts.push(performance.now() - before);
  }
  await using system = await start();
  const figures = {
    ms: median(starts),
    liveMb: liveBytes() / 2 ** 20,
    residentMb: process.memoryUsage.rss() / 2 ** 20,
  };
  const found = { task: 0, timer: 0, send: 0 };
  for await (const { kind } of system.pending()) found[kind]++;
  confirm('tasks', found.task, count);
  confirm('timers', found.timer, count);
  return figures;
}
