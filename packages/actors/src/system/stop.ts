import { systemClock, wait } from '@perdure/store';
import { cellsOf, type Layers } from './assemble.ts';

const DEFAULT_TIMEOUT_MS = 10_000;

/** Drains the system in order, up to a deadline; then ends what is left, critical commands last. */
export async function stopSystem(
  layers: Layers,
  given: number | undefined,
  closeStore: () => Promise<void> | undefined,
): Promise<void> {
  const { activity, asks, watchdog } = layers.kernel;
  const { registry } = layers.persistence;
  activity.beginStop();
  registry.close();
  const ownLimits = new Set(cellsOf(layers).flatMap(({ behavior }) => behavior.drainMs ?? []));
  const timeoutMs = given ?? Math.max(DEFAULT_TIMEOUT_MS, ...ownLimits);
  const cancels = [...ownLimits].map((ms) => systemClock.after(ms, () => giveUp(layers, ms)));
  const draining = drain(layers);
  const deadline = wait(timeoutMs, { clock: systemClock, keepAlive: timeoutMs !== Infinity });
  const inTime = await Promise.race([draining.then(() => true), deadline.over]);
  deadline.end();
  for (const cancel of cancels) cancel();
  if (!inTime) {
    activity.overdue = true;
    const { messages, critical } = activity.pending;
    if (messages > critical)
      layers.events.warn(
        `The system did not drain in ${timeoutMs} ms, and gives up on ${messages - critical} commands`,
      );
    abandon(layers, false);
    // The actors give up by themselves, but not on a commit, nor on what they have asked of one that woke later.
    const busy = cellsOf(layers).filter(
      ({ load, behavior }) => load > 0 && [...behavior.commands.values()].some(({ critical }) => critical),
    );
    const longestMs = busy.reduce((most, { behavior }) => Math.max(most, behavior.criticalTimeoutMs), 0);
    const last = wait(longestMs, { clock: systemClock });
    await Promise.race([activity.until(() => activity.pending.critical === 0), last.over]);
    last.end();
  }
  activity.phase = 'closed';
  layers.storage.claim.release();
  try {
    // A store that is closed finishes its commits first, so their callers learn how they ended.
    await closeStore();
  } finally {
    for (const cell of registry.cells()) cell.interrupt();
    abandon(layers, true);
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
    () => Promise.all([layers.background.stop(), layers.delivery.tasks.stop()]),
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
    () => layers.persistence.snapshots.flushed(),
    () => layers.persistence.feed.flush(),
  ];
  for (const stage of stages) if (!activity.overdue) await stage();
}

function stopActors({ kernel, persistence }: Layers): Promise<unknown> {
  const roots = kernel.tree.cells().flatMap(({ parent, lifecycle }) => (parent ? [] : lifecycle.stop()));
  return Promise.all([...roots, ...persistence.registry.cells().flatMap((cell) => cell.stop() ?? [])]);
}

function abandon(layers: Layers, all: boolean): void {
  for (const cell of cellsOf(layers)) if (cell.load > 0 || cell.hasLifecycle) cell.lifecycle.abandon(all);
}

/** The actors whose own time for their commands is `ms` have had it. */
function giveUp(layers: Layers, ms: number): void {
  for (const cell of cellsOf(layers))
    if (cell.behavior.drainMs === ms && cell.load > 0) cell.lifecycle.abandon();
}
