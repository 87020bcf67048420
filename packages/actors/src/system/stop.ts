import { systemClock, wait } from '@perdure/store';
import { cellsOf, type Layers } from './assemble.ts';

const DEFAULT_TIMEOUT_MS = 10_000;
/** Past the deadline, what was acknowledged still gets this long to be given its positions in the feed. */
const LAST_NUMBERING_MS = 500;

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
  layers.persistence.feed.beginStop();
  const ownLimits =
    given === undefined ? cellsOf(layers).flatMap(({ behavior }) => behavior.drainMs ?? []) : [];
  const cancels = [...new Set(ownLimits)].map((ms) => systemClock.after(ms, () => giveUp(layers, ms)));
  const draining = drain(layers);
  let timeoutMs = given ?? DEFAULT_TIMEOUT_MS;
  let inTime = await within(timeoutMs, draining);
  while (!inTime && given === undefined && longestOwnLimit(layers) > timeoutMs) {
    const ms = Math.min(DEFAULT_TIMEOUT_MS, longestOwnLimit(layers) - timeoutMs);
    timeoutMs += ms;
    inTime = await within(ms, draining);
  }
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
    await within(
      longestMs,
      activity.until(() => activity.pending.critical === 0),
      true,
    );
    await within(LAST_NUMBERING_MS, layers.persistence.feed.flush());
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

/** Tells whether the work has ended in time. */
async function within(ms: number, work: Promise<unknown>, keepAlive = ms !== Infinity): Promise<boolean> {
  const limit = wait(ms, { clock: systemClock, keepAlive });
  return (await Promise.race([work.then(() => true), limit.over]).finally(limit.end)) === true;
}

/** Only an actor that is still busy puts the default deadline off. */
function longestOwnLimit(layers: Layers): number {
  return cellsOf(layers).reduce(
    (most, { isBusy, behavior }) => Math.max(most, (isBusy && behavior.drainMs) || 0),
    0,
  );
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
