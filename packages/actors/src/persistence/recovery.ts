import {
  type Aggregate,
  clearText,
  consistently,
  isEraseKey,
  keyAddress,
  prefixOf,
  type Replayed,
  replay,
} from '@perdure/journal';
import { defer, find, quote, type Source } from '@perdure/store';
import type { Log } from '../background/worker.ts';
import type { Behavior } from '../definition/behavior.ts';
import type { Identity } from '../kernel/observer.ts';
import { DataKey } from './data-key.ts';
import type { Eraser } from './erase.ts';
import type { Storage } from './storage.ts';

/** Each holds a page of events in memory, so only this many run at once. */
const CONCURRENT_RECOVERIES = 128;

export interface Recovered {
  readonly head: Replayed;
  readonly key: DataKey;
}

/** Brings actors back from the store. */
export class Recoveries {
  readonly #storage: Storage;
  readonly #eraser: Pick<Eraser, 'finish'>;
  /** A queue, read from `#served` on. */
  #waiting: (() => void)[] = [];
  #served = 0;
  #running = 0;
  /** They go on together, so that their reads are made as one. */
  #admitted: (() => void)[] = [];

  constructor(storage: Storage, eraser: Pick<Eraser, 'finish'>) {
    this.#eraser = eraser;
    this.#storage = storage;
  }

  async recover({ name }: Behavior, id: string): Promise<Recovered> {
    const { core, reads, aggregates } = this.#storage;
    if (this.#running < CONCURRENT_RECOVERIES) this.#running++;
    // A store may read without ever yielding. Then all would load before any could commit and leave memory.
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      const found = await consistently(core, reads, (source) =>
        this.#read(source, aggregates.get(name) as Aggregate, id),
      );
      if (isEraseKey(found.head.lastKey) && !core.readOnly) await this.#eraser.finish(prefixOf(name, id));
      return found;
    } finally {
      this.#passOn();
    }
  }

  async #read(source: Source, aggregate: Aggregate, id: string): Promise<Recovered> {
    const { keyring, codecs } = this.#storage;
    if (keyring === undefined)
      return { head: await replay(source, aggregate, id, clearText, codecs), key: DataKey.none };
    const prefix = prefixOf(aggregate.name, id);
    const entry = await find(source, keyAddress(prefix));
    const reader = keyring.cipherOf(entry);
    return {
      head: await replay(source, aggregate, id, reader, codecs),
      key: DataKey.of(keyring, prefix, entry, reader),
    };
  }

  #passOn(): void {
    const next = this.#waiting[this.#served];
    if (next === undefined) {
      this.#running--;
      return;
    }
    if (++this.#served * 2 >= this.#waiting.length) {
      this.#waiting = this.#waiting.slice(this.#served);
      this.#served = 0;
    }
    if (this.#admitted.push(next) === 1) defer(this.#resume);
  }

  readonly #resume = (): void => {
    for (const resume of this.#admitted.splice(0)) resume();
  };
}

/** Clocks that differ by less than this count as agreeing. */
export const CLOCK_TOLERANCE_MS = 60_000;

/** Tells what a recovery has found that may make the actor behave in a way that its code does not show. */
export function reportOddities({ behavior, title }: Identity, head: Replayed, now: number, log: Log): void {
  const { name } = behavior;
  if (head.ignored) log.warn(`The snapshot of ${title} was passed over: ${head.ignored}`);
  if (head.lacking?.replayed === false) {
    const fields = head.lacking.fields.slice(0, 5).map(quote).join(', ');
    log.warnOnce(
      `field ${name} ${fields}`,
      `The snapshot of ${title} lacks ${fields}, which initial has, and its history cannot be replayed from the start. ` +
        'Unless an apply has removed it, raise snapshot.version, and fill it in with snapshot.upgrade',
    );
  }
  if (head.at > now + CLOCK_TOLERANCE_MS) {
    log.warnOnce(
      `clock ${name}`,
      `The stored times of ${title} lie ${Math.round((head.at - now) / 1000)} s in the future, so a clock was or is wrong. ` +
        'ctx.now stands still until then, and timers that were set by that clock are as late: set those again, with afterMs',
    );
  }
}
