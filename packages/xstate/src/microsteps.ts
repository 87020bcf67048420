import { getHeapStatistics } from 'node:v8';
import { PerdureError, quote } from '@perdure/actors';
import type { AnyStateMachine, AnyStateNode } from 'xstate';

const MOST = 100_000;
/** XState keeps every microstep until the last, so a loop whose context grows fills the heap long before `MOST`. */
const HEAP_SHARE = 1 / 8;
const LOOK_EVERY = 256;
/** How many more are watched once the limit is reached, to learn which states the loop goes through. */
const WATCHED = 64;
const NAMED = 10;

/** Counts the microsteps that one event causes. They run without a pause, so a loop would freeze the process. */
export class Microsteps {
  readonly #name: string;
  readonly #most: number;
  #count = 0;
  #heapBefore: number | undefined;
  #loop: { readonly since: number; readonly states: Set<string> } | undefined;

  constructor(name: string, machine: AnyStateMachine) {
    const own = (machine as { options?: { maxIterations?: number } }).options?.maxIterations ?? Infinity;
    this.#name = name;
    this.#most = Number.isFinite(own) ? Math.max(own, MOST) : MOST;
  }

  /** Throws `LIMIT` when there have been too many. */
  count(active: readonly AnyStateNode[], transitions: readonly { source: AnyStateNode }[]): void {
    const count = ++this.#count;
    if (this.#loop === undefined) {
      if (count >= this.#most || (count % LOOK_EVERY === 0 && this.#fillsHeap()))
        this.#loop = { since: count, states: new Set() };
      return;
    }
    const { since, states } = this.#loop;
    for (const { source } of transitions) states.add(source.id);
    if (count < since + WATCHED) return;
    for (const node of active) if (Object.keys(node.states).length === 0) states.add(node.id);
    const named = [...states].slice(0, NAMED).map(quote).join(', ') || 'its children';
    throw new PerdureError(
      'LIMIT',
      `The machine of ${this.#name} has not come to rest after ${since} microsteps, and loops through ${named}: ` +
        'give an always, a raise or a sendTo there a guard that ends the loop',
    );
  }

  #fillsHeap(): boolean {
    const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
    this.#heapBefore = Math.min(this.#heapBefore ?? used, used);
    return used - this.#heapBefore > limit * HEAP_SHARE;
  }
}
