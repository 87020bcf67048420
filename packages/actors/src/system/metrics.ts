import { backlogOf, feedHead } from '@perdure/journal';
import type { Metrics } from '../api/metrics.ts';
import type { Readings } from '../api/telemetry.ts';
import type { Layers } from './assemble.ts';

export function liveMetrics({ kernel, persistence, delivery, events }: Layers): ReturnType<Readings['live']> {
  const { activity, watchdog, tree } = kernel;
  return {
    ...{
      ...activity.counts,
      ...watchdog.counts,
      ...persistence.counts,
      ...delivery.counts,
      ...events.counts,
    },
    activeActors: persistence.registry.active + tree.size,
    pendingCommands: activity.pending.messages,
  };
}

export async function storedMetrics(layers: Layers): Promise<Pick<Metrics, 'position' | 'projections'>> {
  const [position, projections] = await Promise.all([
    feedHead(layers.storage.core),
    layers.projections.statuses(),
  ]);
  return { position, projections };
}

/** What the telemetry may read. */
export function readingsOf(layers: Layers): Readings {
  const { activity, clock } = layers.kernel;
  return {
    live: () => liveMetrics(layers),
    async stored() {
      activity.assertOpen();
      return { ...(await storedMetrics(layers)), ...(await backlogOf(layers.storage.core, clock.now())) };
    },
  };
}
