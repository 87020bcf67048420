import { systemClock } from '@perdure/store';
import type { Lease } from '../background/lease.ts';
import type { Worker } from '../background/worker.ts';
import type { Runtime } from '../runtime/runtime.ts';

export interface Background {
  readonly workers: readonly Worker[];
  readonly leases: readonly Lease[];
}

/** Drains the system in order, up to a deadline; then ends what is left, apart from critical commands. */
export async function stopSystem(
  runtime: Runtime,
  background: Background,
  timeoutMs: number,
  closeStore: () => Promise<void> | undefined,
): Promise<void> {
  const { registry } = runtime;
  runtime.beginStop();
  runtime.timers.close();
  registry.close();
  let cancel = (): void => {};
  const inTime = await Promise.race([
    drain(runtime, background).then(() => true),
    new Promise<boolean>((resolve) => {
      cancel = timeoutMs === Infinity ? cancel : systemClock.after(timeoutMs, () => resolve(false), true);
    }),
  ]);
  cancel();
  if (!inTime) {
    runtime.overdue = true;
    const { messages, critical } = runtime.pending;
    if (messages > critical)
      runtime.events.warn(
        `The system did not drain in ${timeoutMs} ms, and gives up on ${messages - critical} commands`,
      );
    abandon(runtime);
    await until(runtime, () => runtime.pending.critical === 0);
  }
  runtime.phase = 'closed';
  runtime.claim.release();
  try {
    // A store that is closed finishes its commits first, so their callers learn how they ended.
    await closeStore();
  } finally {
    for (const cell of registry.persistent()) {
      cell.dropUnits();
      cell.interrupt();
    }
    abandon(runtime);
    await stopActors(runtime);
    registry.close();
    runtime.answers.close();
  }
}

async function drain(runtime: Runtime, { workers, leases }: Background): Promise<void> {
  const { pending, registry } = runtime;
  const quiet = (): Promise<void> => until(runtime, () => pending.messages + pending.effects === 0);
  const stages = [
    () => Promise.all([quiet(), ...workers.map((worker) => worker.stop())]),
    () => Promise.all(leases.map((lease) => lease.release())),
    // The actors with no journal go first: their hooks may still have something to store.
    () =>
      Promise.all(
        [...registry.plain.values()]
          .filter(({ parent }) => parent?.behavior.persistent ?? true)
          .map(({ life }) => life.stop()),
      ),
    quiet,
    () => {
      runtime.phase = 'closed';
      return stopActors(runtime);
    },
  ];
  for (const stage of stages) if (!runtime.overdue) await stage();
}

function stopActors({ registry }: Runtime): Promise<unknown> {
  const roots = [...registry.roots.values()].map(({ life }) => life.stop());
  return Promise.all([...roots, ...registry.persistent().flatMap((cell) => cell.stop() ?? [])]);
}

function abandon({ registry }: Runtime): void {
  for (const cell of [...registry.plain.values(), ...registry.persistent()]) {
    if (cell.load > 0 || cell.hasLife) cell.life.abandon();
  }
}

function until(runtime: Runtime, holds: () => boolean): Promise<void> {
  return new Promise((resolve) => {
    runtime.onProgress = (): void => {
      if (holds()) resolve();
    };
    runtime.onProgress();
  });
}
