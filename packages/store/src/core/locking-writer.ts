import type { Driver, DriverWriter } from '../driver.ts';
import type { PerdureError } from '../errors.ts';
import { judge, lookIn } from './checks.ts';
import type { Check, Source } from './core.ts';
import type { Sealed } from './envelope.ts';
import { type PendingChange, rowsOfGroup } from './group.ts';
import { commitFailure, type GroupWriter } from './group-writer.ts';
import { Reader, type ReaderSettings } from './reader.ts';
import { Tails } from './tails.ts';

/** Judges and stores each group under the driver's one write lock. */
export class LockingWriter implements GroupWriter {
  overlaps = false;
  failure: PerdureError | undefined;
  readonly #driver: Driver;
  readonly #settings: ReaderSettings;
  readonly #onFailure: (error: PerdureError) => void;
  readonly #tails = new Tails();

  constructor(driver: Driver, settings: ReaderSettings, onFailure: (error: PerdureError) => void) {
    this.#driver = driver;
    this.#settings = settings;
    this.#onFailure = onFailure;
  }

  async write(group: readonly PendingChange[], verdicts: (Check | undefined)[]): Promise<boolean> {
    const { clock, withChecksum } = this.#settings;
    const writer = await this.#driver.begin(group.reduce((sum, { rows }) => sum + rows.length, 0));
    let rows: Sealed[];
    try {
      const source = this.#source(writer);
      for (const failed of await judge(group, lookIn(source), clock.now())) verdicts.push(failed);
      const passed = group.filter((_, i) => i < verdicts.length && verdicts[i] === undefined);
      rows = await rowsOfGroup(passed, () => source, withChecksum);
    } catch (error) {
      await writer.abort();
      throw error;
    }
    if (rows.length === 0) {
      await writer.abort();
      return false;
    }
    try {
      const committing = writer.commit(rows);
      this.overlaps = committing !== undefined;
      // Ahead of the outcome, while the engine works: a failure makes it forget all.
      this.#tails.stored(rows);
      await committing;
      return true;
    } catch (error) {
      this.#tails.forget();
      throw this.#failed(error);
    }
  }

  #source(writer: DriverWriter): Source {
    const source = new Reader(writer, this.#settings, async (call) => call());
    if (!this.#driver.capabilities.shared || writer.undisturbed) return this.#tails.over(source);
    this.#tails.forget();
    return source;
  }

  #failed(cause: unknown): PerdureError {
    const { reconnects } = this.#driver.capabilities;
    const error = commitFailure(
      cause,
      reconnects ? 'Read to see which' : 'Reopen the store, and read to see which',
    );
    // After a failed sync the system may have dropped the unwritten pages, and a later sync would succeed.
    if (error.code === 'OUTCOME_UNKNOWN' && !reconnects) {
      this.failure = error;
      this.#onFailure(error);
    }
    return error;
  }
}
