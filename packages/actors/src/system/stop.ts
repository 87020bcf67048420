import { systemClock, wait } from '@perdure/store';
import type { Layers } from './assemble.ts';

/** Drains the system in order, up to a deadline; then ends what is left, apart from critical commands. */
export async function stopSystem(
  layers: Layers,
  timeoutMs: number,
  closeStore: () => Promise<void> | undefined,
): Promise<void> {
  const { activity, asks, watchdog } = layers.kernel;
  const { registry } = layers.persistence;
  activity.beginStop();
  registry.close();
  const draining = drain(layers);
  const deadline = wait(timeoutMs, { clock: systemClock, keepAlive: timeoutMs !== Infinity });
  const inTime = await Promise.race([draining.then(() => true), deadline.over]);
  deadline.end();
  if (!inTime) {
    activity.overdue = true;
    const { messages, critical } = activity.pending;
    if (messages > critical)
      layers.events.warn(
        `The system did not drain in ${timeoutMs} ms, and gives up on ${messages - critical} commands`,
      );
    abandon(layers);
    await activity.until(() => activity.pending.critical === 0);
  }
  activity.phase = 'closed';
  layers.storage.claim.release();
  try {
    // A store that is closed finishes its commits first, so their callers learn how they ended.
    await closeStore();
  } finally {
    for (const cell of registry.cells()) cell.interrupt();
    abandon(layers);
    await stopActors(layers);
    registry.close();
    asks.close();
    watchdog.close();
  }
}

async function drain(layers: Layers): Promise<void> {
  const { activity, tree } = layers.kernel;
  const quiet = (): Promise<void> =>
    activity.until(() => activity.pending.messages + activity.pending.effects === 0);
  const stages = [
    () => layers.background.stop().then(() => layers.delivery.tasks.release()),
    quiet,
    () => layers.background.releaseLeases(),
    // The actors with no journal go first: their hooks may still have something to store.
    () =>
      Promise.all(
        tree
          .cells()
          .flatMap(({ parent, lifecycle }) =>
            (parent?.behavior.persistent ?? true) ? lifecycle.stop() : [],
          ),
      ),
    quiet,
    () => {
      activity.phase = 'closed';
      return stopActors(layers);
    },
  ];
  for (const stage of stages) if (!activity.overdue) await stage();
}

function stopActors({ kernel, persistence }: Layers): Promise<unknown> {
  const roots = kernel.tree.cells().flatMap(({ parent, lifecycle }) => (parent ? [] : lifecycle.stop()));
  return Promise.all([...roots, ...persistence.registry.cells().flatMap((cell) => cell.stop() ?? [])]);
}

function abandon({ kernel, persistence }: Layers): void {
  for (const cell of [...kernel.tree.cells(), ...persistence.registry.cells()]) {
    if (cell.load > 0 || cell.hasLifecycle) cell.lifecycle.abandon();
  }
}
