import { PerdureError } from '@perdure/store';
import type { Cell } from '../runtime/cell.ts';

/** Throws if `target` is waiting, through any chain of asks, for `asker`, which is about to wait for it. */
export function assertNoCycle(asker: Cell, target: Cell): void {
  const cameFrom = new Map<Cell, Cell | undefined>([[target, undefined]]);
  // A map's iterator also visits what is added on the way.
  for (const cell of cameFrom.keys()) {
    if (cell === asker) throw deadlock(asker, cameFrom);
    for (const { settled, cell: next } of cell.asking ?? []) {
      if (!settled && next && !cameFrom.has(next)) cameFrom.set(next, cell);
    }
  }
}

function deadlock(asker: Cell, cameFrom: Map<Cell, Cell | undefined>): PerdureError {
  const chain: string[] = [];
  for (let cell: Cell | undefined = asker; cell; cell = cameFrom.get(cell)) chain.unshift(cell.title);
  return new PerdureError(
    'DEADLOCK',
    `This ask would wait for itself: ${[asker.title, ...chain].join(' → ')}. Use ctx.tell or ctx.send for one of the steps`,
  );
}
