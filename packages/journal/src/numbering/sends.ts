import {
  type CommitHook,
  type Core,
  DAMAGED,
  deletion,
  type Entry,
  find,
  hasCode,
  isPresent,
  keyNumber,
  lastEntry,
  numberKey,
  PerdureError,
  pages,
  pastDamage,
  type Source,
  unlessConflict,
  type Write,
} from '@perdure/store';
import { sendCounter, sendNumberOf, unnumberedSends } from '../format/layout.ts';
import { outboxPlace } from '../format/messages.ts';

/** No store numbers this many sends in a millisecond, so the time in such units is above every number so far. */
const NUMBERS_PER_MS = 1000;

/** Makes the record of a send, once its key is known. */
export type SendAt = (key: string) => Write;

/** Gives sends their numbers, in the order of their commits. */
export class SendNumbers {
  readonly #onDamage: (error: PerdureError, consequence: string) => void;
  /** The highest number that was seen in the outbox. A sound counter is never below it. */
  #highest = 0;
  #lookedAhead = false;
  readonly #reported = new Set<string>();

  constructor(onDamage: (error: PerdureError, consequence: string) => void) {
    this.#onDamage = onDamage;
  }

  /** For a commit that has the store to itself. */
  writesFor(sends: SendAt[], source: Source): Promise<Write[]> {
    return this.#numbered(sends, source, () => this.#reportCounter());
  }

  /**
   * Moves the first page of those that wait for a number into the outbox, as `numberFeed` does with the feed's records.
   * Tells whether there was any. A second page would be out of order, if an earlier send has appeared meanwhile.
   */
  async numberSome(core: Core, firstPage?: readonly Entry[]): Promise<boolean> {
    let sound = firstPage?.filter((entry) => this.#isSound(entry)) ?? [];
    if (sound.length === 0) {
      for await (const entries of pages(pastDamage(core), unnumberedSends)) {
        sound = entries.filter((entry) => this.#isSound(entry));
        if (sound.length > 0) break;
      }
    }
    if (sound.length === 0) return false;
    // What a round reads may be overtaken by another instance, so only the one that commits can tell of damage.
    let isReset = false;
    const hook: CommitHook<SendAt> = {
      kind: 'send numbers',
      writesFor: (sends, source) => {
        isReset = false;
        return this.#numbered(sends, source, () => {
          isReset = true;
        });
      },
      ended: () => {},
    };
    const isStored = await unlessConflict(core, {
      checks: sound.map(({ key }) => isPresent({ ...unnumberedSends, key })),
      writes: sound.map(({ key }) => deletion(unnumberedSends, key)),
      hooks: sound.map(({ value }) => ({ hook, payload: (key: string) => ({ ...outboxPlace, key, value }) })),
      apart: true,
    });
    if (isStored && isReset) this.#reportCounter();
    return true;
  }

  async #numbered(sends: SendAt[], source: Source, onReset: () => void): Promise<Write[]> {
    let last = await this.#lastNumber(source, onReset);
    const writes = sends.map((at) => at(numberKey(++last)));
    writes.push({ ...sendCounter, value: `${last}` });
    return writes;
  }

  #isSound({ key, value }: Entry): boolean {
    if (value !== DAMAGED) return true;
    if (this.#reported.has(key)) return false;
    this.#reported.add(key);
    this.#onDamage(
      new PerdureError('CORRUPT', `The unnumbered send ${key} is damaged: restore the store from a backup`),
      'One of the sends is passed over',
    );
    return false;
  }

  /**
   * A number that was used again could replace a waiting send, or lie behind a dispatcher's cursor. The outbox
   * is mostly empty, and cannot tell what a damaged counter held, so the numbers then leap ahead.
   */
  async #lastNumber(source: Source, onReset: () => void): Promise<number> {
    const counted = await find(source, sendCounter).then(
      (entry) => (entry ? sendNumberOf(entry) : 0),
      (error: unknown) => (hasCode(error, 'CORRUPT') ? undefined : Promise.reject(error)),
    );
    if (!this.#lookedAhead || counted === undefined) {
      this.saw(await lastEntry(source, { ...outboxPlace, gte: numberKey((counted ?? 0) + 1) }));
      this.#lookedAhead = true;
    }
    if (counted !== undefined && counted >= this.#highest) return counted;
    onReset();
    return Math.max(this.#highest, Date.now() * NUMBERS_PER_MS);
  }

  #reportCounter(): void {
    this.#onDamage(
      new PerdureError(
        'CORRUPT',
        'The counter of sends is damaged: run perdure verify, to find other damage',
      ),
      'The counter of sends is set anew, above every number that was used',
    );
  }

  /** This entry is in the outbox. */
  saw(entry: Entry | undefined): void {
    if (entry && keyNumber(entry.key) > this.#highest) this.#highest = keyNumber(entry.key);
  }
}
