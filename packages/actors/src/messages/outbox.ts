import {
  deletion,
  type Entry,
  find,
  hasCode,
  keyAfter,
  keyNumber,
  lastEntry,
  numberKey,
  PerdureError,
  type Source,
  scanPage,
  type Write,
} from '@perdure/store';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import type { JournalTurn, Ledger } from '../journal/journal-turn.ts';
import { families, prefixOf, sendCounter, sendNumberOf } from '../journal/layout.ts';
import { pastDamage } from '../journal/reads.ts';
import { splitHeader, withHeader } from '../journal/records.ts';
import type { Target } from '../runtime/refs.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { Dispatcher, type Queue } from './dispatcher.ts';
import { deliver, writeLetter } from './letter.ts';

const place = { family: families.outbox, prefix: '' } as const;
const PAGE = 512;
/** No store numbers this many sends in a millisecond, so the time in such units is above every number so far. */
const NUMBERS_PER_MS = 1000;

interface Send {
  readonly target: string;
  readonly text: string;
}

/** Durable sends. They are numbered in commit order, so reading on from the last one seen misses none. */
export class Outbox implements Ledger<Send>, Queue {
  readonly kind = 'sends';
  readonly dispatcher: Dispatcher;
  readonly #runtime: Runtime;
  readonly #cipher: Cipher;
  /** The highest number that was seen in the outbox. A sound counter is never below it. */
  #highest = 0;
  #lookedAhead = false;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#cipher = runtime.keyring?.system ?? clearText;
    this.dispatcher = new Dispatcher(runtime, this);
  }

  send(turn: JournalTurn, { behavior, id }: Target, command: string, input: unknown): void {
    writeLetter(turn, behavior, command, input, (text) =>
      turn.stage().notes.push({ tally: this, note: { target: prefixOf(behavior.name, id), text } }),
    );
  }

  async writesFor(sends: Send[], source: Source): Promise<Write[]> {
    let last = await this.#lastNumber(source);
    const writes = sends.map(({ target, text }): Write => {
      const key = numberKey(++last);
      return {
        ...place,
        key,
        value: withHeader(JSON.stringify(target), this.#cipher.seal(text, place.family, target, key)),
      };
    });
    writes.push({ ...sendCounter, value: `${last}` });
    return writes;
  }

  /**
   * A number that was used again could replace a waiting send, or lie behind a dispatcher's cursor. The outbox
   * is mostly empty, and cannot tell what a damaged counter held, so the numbers then leap ahead.
   */
  async #lastNumber(source: Source): Promise<number> {
    const counted = await find(source, sendCounter).then(
      (entry) => (entry ? sendNumberOf(entry) : 0),
      (error: unknown) => (hasCode(error, 'CORRUPT') ? undefined : Promise.reject(error)),
    );
    if (!this.#lookedAhead || counted === undefined) {
      this.#saw(await lastEntry(source, { ...place, gte: numberKey((counted ?? 0) + 1) }));
      this.#lookedAhead = true;
    }
    if (counted !== undefined && counted >= this.#highest) return counted;
    this.#runtime.events.error(
      new PerdureError(
        'CORRUPT',
        'The counter of sends is damaged: run perdure verify, to find other damage',
      ),
      'The counter of sends is set anew, above every number that was used',
    );
    return Math.max(this.#highest, Date.now() * NUMBERS_PER_MS);
  }

  #saw(entry: Entry | undefined): void {
    if (entry && keyNumber(entry.key) > this.#highest) this.#highest = keyNumber(entry.key);
  }

  ended(): void {
    this.dispatcher.worker.wake();
  }

  async read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }> {
    const { entries, rest } = await scanPage(pastDamage(this.#runtime.core), { ...place, gte, limit: PAGE });
    const last = entries.at(-1);
    this.#saw(last);
    return rest ? { entries } : { entries, resumeAt: last ? keyAfter(last.key) : gte };
  }

  targetOf({ value }: Entry): unknown {
    return JSON.parse(splitHeader(value)[0]);
  }

  async deliver(turn: JournalTurn, entry: Entry): Promise<void> {
    const address = { ...place, key: entry.key };
    // It was just read. If it has gone since, the commit fails, and the second run looks again.
    if (!(await turn.read(address, turn.message.retries === 0 ? entry : undefined))) return;
    const open = (): string =>
      this.#cipher.open(splitHeader(entry.value)[1], place.family, turn.cell.prefix, entry.key);
    await deliver(turn, 'send', open, () => turn.stage().writes.push(deletion(place, entry.key)));
  }
}
