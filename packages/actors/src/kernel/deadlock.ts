import { PerdureError } from '@perdure/store/basics';
import type { Asks } from './asks.ts';
import type { Message, Recipient } from './message.ts';

/** For the context of each hook that is running: the actor that takes no message until the hook has ended. */
export const heldByHook: WeakMap<object, Recipient> = new WeakMap();

/** One actor waits for another: to answer an ask or, with none, to stop as its child. */
interface Wait {
  readonly from: Recipient;
  readonly to: Recipient;
  readonly ask?: Message;
}

/** Throws if `target` is waiting, through any chain, for `asker`, which is about to wait for it. */
export function assertNoCycle(asker: Recipient, target: Recipient): void {
  const chain = asker === target ? [] : chainOfWaits(target, asker);
  if (chain) throw deadlock([{ from: asker, to: target }, ...chain]);
}

/** `parent` has begun to wait for its children to stop. Fails the asks by which they wait for it in turn. */
export function breakCycles(parent: Recipient, asks: Asks): void {
  for (let chain = chainOfWaits(parent, parent); chain; chain = chainOfWaits(parent, parent)) {
    // A tree has no cycle, so one step at least is an ask.
    const ask = chain.findLast((wait) => wait.ask)?.ask as Message;
    asks.settle(ask, true, deadlock(chain));
  }
}

function chainOfWaits(start: Recipient, end: Recipient): Wait[] | undefined {
  const reachedBy = new Map<Recipient, Wait | undefined>([[start, undefined]]);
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

function* waitsOf(from: Recipient): Generator<Wait> {
  for (const ask of from.asking ?? [])
    if (!ask.settled && ask.recipient) yield { from, to: ask.recipient, ask };
  for (const to of from.awaitedChildren ?? []) yield { from, to };
}

function deadlock(cycle: readonly Wait[]): PerdureError {
  const titles = cycle.map(({ from }) => from.title);
  const parent = cycle.find(({ from }) => from.awaitedChildren)?.from;
  const why = parent ? `, as ${parent.title} waits for its children to stop` : '';
  return new PerdureError(
    'DEADLOCK',
    `This ask would wait for itself: ${[...titles, titles[0]].join(' → ')}${why}. Use ctx.tell or ctx.send for one of the steps`,
  );
}
