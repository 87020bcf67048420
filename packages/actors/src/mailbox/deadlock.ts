import { PerdureError } from '@perdure/store';
import type { Cell } from '../runtime/cell.ts';
import type { Message } from './message.ts';

/** For the context of each hook that is running: the actor that takes no message until the hook has ended. */
export const heldByHook: WeakMap<object, Cell> = new WeakMap();

/** One actor waits for another: to answer an ask or, with none, to stop as its child. */
interface Wait {
  readonly from: Cell;
  readonly to: Cell;
  readonly ask?: Message;
}

/** Throws if `target` is waiting, through any chain, for `asker`, which is about to wait for it. */
export function assertNoCycle(asker: Cell, target: Cell): void {
  const chain = asker === target ? [] : chainOfWaits(target, asker);
  if (chain) throw deadlock([{ from: asker, to: target }, ...chain]);
}

/** `parent` has begun to wait for its children to stop. Fails the asks by which they wait for it in turn. */
export function breakCycles(parent: Cell): void {
  for (let chain = chainOfWaits(parent, parent); chain; chain = chainOfWaits(parent, parent)) {
    // A tree has no cycle, so one step at least is an ask.
    const ask = chain.findLast((wait) => wait.ask)?.ask as Message;
    parent.runtime.answers.settle(ask, true, deadlock(chain));
  }
}

function chainOfWaits(start: Cell, end: Cell): Wait[] | undefined {
  const reachedBy = new Map<Cell, Wait | undefined>([[start, undefined]]);
  // A map's iterator also visits what is added on the way.
  for (const cell of reachedBy.keys()) {
    for (const wait of waitsOf(cell)) {
      if (wait.to === end) {
        const chain: Wait[] = [];
        for (let step: Wait | undefined = wait; step; step = reachedBy.get(step.from)) chain.push(step);
        return chain.reverse();
      }
      if (!reachedBy.has(wait.to)) reachedBy.set(wait.to, wait);
    }
  }
  return undefined;
}

function* waitsOf(from: Cell): Generator<Wait> {
  for (const ask of from.asking ?? []) if (!ask.settled && ask.cell) yield { from, to: ask.cell, ask };
  if (from.hasLife && from.life.awaitsChildren)
    for (const to of from.life.children.values()) yield { from, to };
}

function deadlock(cycle: readonly Wait[]): PerdureError {
  const titles = cycle.map(({ from }) => from.title);
  const parent = cycle.find(({ from }) => from.hasLife && from.life.awaitsChildren)?.from;
  const why = parent ? `, as ${parent.title} waits for its children to stop` : '';
  return new PerdureError(
    'DEADLOCK',
    `This ask would wait for itself: ${[...titles, titles[0]].join(' → ')}${why}. Use ctx.tell or ctx.send for one of the steps`,
  );
}
