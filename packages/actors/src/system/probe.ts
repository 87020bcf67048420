import { type Clock, isManual } from '@perdure/store';
import type { Cell } from '../kernel/cell.ts';
import { cellsOf, type Layers } from './assemble.ts';

/** Under this key a system gives its `Probe`, also to the test kit of another copy of the package. */
export const PROBE: unique symbol = Symbol.for('perdure.probe');

/** What `settle` needs of a system. */
export interface Probe {
  readonly clock: Clock;
  /** Names the work that is left and needs no time to pass. */
  unsettled(): Promise<string[]>;
  /** The work that waits for a restart of its actor. */
  waiting(): string[];
  /** The next time at which something in the store is due. */
  nextDue(): Promise<number>;
}

export function probeOf(layers: Layers): Probe {
  const { kernel, delivery, projections, background, storage } = layers;
  const { activity, clock, subscribers } = kernel;
  /** It waits for the clock: to restart, or for the answers of actors that do. Asks have no cycles. */
  const isParked = (cell: Cell): boolean => {
    if (!isManual(clock)) return false;
    if (cell.hasLifecycle && cell.lifecycle.awaitsRestart) return true;
    const asks = [...(cell.asking ?? [])].filter(({ settled }) => !settled);
    return asks.length > 0 && asks.every(({ recipient }) => isParked(recipient as Cell));
  };
  const inMemory = (): string[] => [
    ...cellsOf(layers).flatMap((cell) => (cell.isBusy && !isParked(cell) ? [cell.work] : [])),
    ...(activity.pending.effects > 0 ? ['an effect'] : []),
    ...(subscribers.busy > 0 ? ['a subscriber'] : []),
  ];
  return {
    clock,
    nextDue: () => delivery.nextDue(),
    waiting: () => cellsOf(layers).flatMap((cell) => (cell.load > 0 && isParked(cell) ? [cell.work] : [])),
    async unsettled() {
      activity.assertRunning();
      const [before, { entries }] = [inMemory(), activity];
      if (before.length > 0 || storage.core.readOnly) return before;
      const [due, behind] = await Promise.all([delivery.unsettled(), projections.unsettled()]);
      const found = [...due, ...behind, ...inMemory()];
      // Work moves on between the reads, so they count only if nothing has happened meanwhile.
      if (found.length > 0 || activity.entries !== entries)
        return found.length > 0 ? found : ['new commands'];
      return background.busy();
    },
  };
}
