import {
  type Address,
  deletion,
  type Entry,
  find,
  keyAfter,
  numberKey,
  type Source,
  scanPage,
  type Write,
} from '@perdure/store';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import type { JournalTurn, Ledger } from '../journal/journal-turn.ts';
import { families, prefixOf } from '../journal/layout.ts';
import { pastDamage } from '../journal/reads.ts';
import { splitHeader, textOf, withHeader } from '../journal/records.ts';
import type { Target } from '../runtime/refs.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { Dispatcher, type Queue } from './dispatcher.ts';
import { deliver, writeLetter } from './letter.ts';

const place = { family: families.outbox, prefix: '' } as const;
/** The last number that was given out. The outbox itself is mostly empty. */
const counter: Address = { family: families.meta, prefix: 'outbox', key: '' };
const PAGE = 512;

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
    const stored = await find(source, counter);
    let last = stored ? Number(textOf(stored.value)) : 0;
    const writes = sends.map(({ target, text }): Write => {
      const key = numberKey(++last);
      return {
        ...place,
        key,
        value: withHeader(JSON.stringify(target), this.#cipher.seal(text, place.family, target, key)),
      };
    });
    writes.push({ ...counter, value: `${last}` });
    return writes;
  }

  ended(): void {
    this.dispatcher.worker.wake();
  }

  async read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }> {
    const { entries, rest } = await scanPage(pastDamage(this.#runtime.core), { ...place, gte, limit: PAGE });
    const last = entries.at(-1);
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
