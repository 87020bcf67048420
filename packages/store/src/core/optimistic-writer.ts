import type { ConcurrentDriver, Objection } from '../concurrent-driver.ts';
import { PerdureError } from '../errors.ts';
import { judge } from './checks.ts';
import type { Check } from './core.ts';
import { type PendingChange, rowsOfGroup } from './group.ts';
import { commitFailure, type GroupWriter } from './group-writer.ts';
import { lockOf } from './locks.ts';
import type { ReaderSettings } from './reader.ts';
import { Speculation } from './speculation.ts';

/** A change whose premise is refuted mostly drops out, so nearly every group ends in its first or second round. */
const MOST_ROUNDS = 32;

/**
 * Judges a group here, on what the store is presumed to hold, and sends the result with those premises. The server
 * stores it if they are true. If not, nothing is stored, and the group is judged again on what the server has found.
 */
export class OptimisticWriter implements GroupWriter {
  readonly overlaps = true;
  readonly failure = undefined;
  readonly #driver: ConcurrentDriver;
  readonly #settings: ReaderSettings;
  readonly #onBusy: ((locks: readonly string[]) => void) | undefined;

  /** With `onBusy` it waits for no lock for long: the group gets no verdicts instead. */
  constructor(
    driver: ConcurrentDriver,
    settings: ReaderSettings,
    onBusy?: (locks: readonly string[]) => void,
  ) {
    this.#driver = driver;
    this.#settings = settings;
    this.#onBusy = onBusy;
  }

  async write(group: readonly PendingChange[], verdicts: (Check | undefined)[]): Promise<boolean> {
    const { clock, withChecksum } = this.#settings;
    const speculation = new Speculation(this.#driver, this.#settings);
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const judged = await judge(group, speculation.look, clock.now());
      const passed = group.filter((_, i) => i < judged.length && judged[i] === undefined);
      speculation.relyOn(passed.flatMap(({ change }) => change.checks ?? []));
      const writes = await rowsOfGroup(
        passed,
        ({ guesses }) => speculation.source(guesses === true),
        withChecksum,
      );
      const { premises } = speculation;
      const locks = new Set<string>();
      for (const write of writes) if (!write.appended) locks.add(lockOf(write));
      for (const premise of premises) locks.add(lockOf(premise));
      let objection: Objection | undefined;
      try {
        if (writes.length + premises.length > 0) {
          objection = await this.#driver.propose({
            locks: [...locks],
            premises,
            writes,
            patient: !this.#onBusy,
          });
        }
      } catch (error) {
        const failure = commitFailure(error, 'Read to see which');
        if (failure.code === 'OUTCOME_UNKNOWN') verdicts.push(...judged);
        throw failure;
      }
      if (objection === undefined) {
        verdicts.push(...judged);
        return writes.length > 0;
      }
      if ('busy' in objection) {
        this.#onBusy?.(objection.busy);
        return false;
      }
      speculation.refute(objection.refuted);
    }
    throw new PerdureError(
      'STORE',
      `Nothing was stored, because other writers changed what this write rests on, ${MOST_ROUNDS} times in a row: it is safe to retry`,
    );
  }
}
