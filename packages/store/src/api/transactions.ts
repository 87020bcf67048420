import { realTime, sleep } from '../clock.ts';
import type { Transaction } from '../contract.ts';
import { Conflict } from '../core/checks.ts';
import { addressId, type Change, type Check, type Core, commit } from '../core/core.ts';
import { PerdureError } from '../errors.ts';
import { Attempt } from './attempt.ts';
import { scopeOf } from './collection.ts';

/** A turn in a lane passes on after this long, so that a stuck transaction cannot hold up the others. */
const LONGEST_TURN_MS = 1000;

/**
 * Runs optimistic transactions. Those that fight over one entry would mostly lose again if they all
 * retried at once, so after a conflict they take turns in a lane for that entry. Lanes only save work:
 * correctness rests on the checks.
 */
export class Transactions {
  readonly #core: Core;
  /** The end of the last turn in each lane. */
  readonly #lanes = new Map<string, Promise<void>>();

  constructor(core: Core) {
    this.#core = core;
  }

  async run<T>(work: (tx: Transaction) => T | Promise<T>, maxAttempts: number): Promise<T> {
    let turn: { lane: string; leave(): void } | undefined;
    const enter = async (lane: string): Promise<void> => {
      turn?.leave();
      turn = { lane, leave: await this.#enter(lane) };
    };
    try {
      for (let attempts = 1; ; attempts++) {
        const [result, change] = await this.#attempt(work);
        // Without writes, the transaction simply took place at the time of its snapshot.
        if (change.writes.length === 0) return result;
        // A newcomer must not keep overtaking those who wait in a lane.
        const busy = turn ? undefined : change.checks?.map(laneOf).find((lane) => this.#lanes.has(lane));
        if (busy !== undefined) await enter(busy);
        try {
          await commit(this.#core, change);
          return result;
        } catch (error) {
          if (!(error instanceof Conflict)) throw error;
          if (attempts >= maxAttempts) throw gaveUp(attempts, error);
          // A loss during our own turn is to another process, or to a plain write: step aside for a moment.
          if (turn?.lane !== laneOf(error.check)) await enter(laneOf(error.check));
          else if (attempts > 1) await sleep(Math.random() * Math.min(2 ** attempts / 4, 100));
        }
      }
    } finally {
      turn?.leave();
    }
  }

  async #attempt<T>(work: (tx: Transaction) => T | Promise<T>): Promise<[T, Change]> {
    const attempt = new Attempt(this.#core);
    attempt.assertOpen();
    try {
      const result = await work({ ...scopeOf(attempt), savepoint: () => attempt.savepoint() });
      return [result, attempt.end()];
    } catch (error) {
      attempt.end();
      throw error;
    }
  }

  /** Waits for a turn, and gives the function that ends it. */
  async #enter(lane: string): Promise<() => void> {
    const earlier = this.#lanes.get(lane);
    let pass = (): void => {};
    const end = new Promise<void>((resolve) => {
      pass = resolve;
    });
    this.#lanes.set(lane, end);
    await earlier;
    const leave = (): void => {
      cancel();
      if (this.#lanes.get(lane) === end) this.#lanes.delete(lane);
      pass();
    };
    const cancel = realTime.after(LONGEST_TURN_MS, leave, true);
    return leave;
  }
}

function laneOf(check: Check): string {
  return addressId('address' in check ? check.address : { ...check.range, key: '' });
}

function gaveUp(attempts: number, cause: Conflict): PerdureError {
  return new PerdureError(
    'CONFLICT',
    `Nothing was stored, because other writers changed what the transaction read in each of its ${attempts} ` +
      'attempts: raise maxAttempts, or read less',
    { cause },
  );
}
