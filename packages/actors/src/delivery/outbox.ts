import {
  outboxPlace,
  pastDamage,
  prefixOf,
  sendCounter,
  sendNumberOf,
  sendTarget,
  sendText,
  sendWrite,
} from '@perdure/journal';
import {
  type CommitHook,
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
import type { Log } from '../background/worker.ts';
import { commandOf } from '../definition/behavior.ts';
import type { Target } from '../kernel/post.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import type { Due } from './deliver.ts';
import { Dispatcher, type DispatcherHost, type Queue } from './dispatcher.ts';
import { stageCommand } from './stored-command.ts';

const PAGE = 512;
/** No store numbers this many sends in a millisecond, so the time in such units is above every number so far. */
const NUMBERS_PER_MS = 1000;

interface Send {
  readonly target: string;
  readonly text: string;
}

/** Durable sends. They are numbered in commit order, so reading on from the last one seen misses none. */
export class Outbox implements CommitHook<Send>, Queue {
  readonly kind = 'sends';
  readonly source = 'send';
  readonly dispatcher: Dispatcher;
  readonly #storage: Storage;
  readonly #log: Log;
  /** The highest number that was seen in the outbox. A sound counter is never below it. */
  #highest = 0;
  #lookedAhead = false;

  constructor(storage: Storage, host: DispatcherHost) {
    this.#storage = storage;
    this.#log = host.log;
    this.dispatcher = new Dispatcher(host, this);
  }

  send(turn: PersistentTurn, { behavior, id }: Target, command: string, input: unknown): void {
    stageCommand(turn, commandOf(behavior, command), input, undefined, (text) =>
      turn.stage().hooks.push({ hook: this, payload: { target: prefixOf(behavior.name, id), text } }),
    );
  }

  async writesFor(sends: Send[], source: Source): Promise<Write[]> {
    let last = await this.#lastNumber(source);
    const writes = sends.map(({ target, text }) =>
      sendWrite(numberKey(++last), target, text, this.#storage.systemCipher),
    );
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
      this.#saw(await lastEntry(source, { ...outboxPlace, gte: numberKey((counted ?? 0) + 1) }));
      this.#lookedAhead = true;
    }
    if (counted !== undefined && counted >= this.#highest) return counted;
    this.#log.error(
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
    const { entries, rest } = await scanPage(pastDamage(this.#storage.core), {
      ...outboxPlace,
      gte,
      limit: PAGE,
    });
    const last = entries.at(-1);
    this.#saw(last);
    return rest ? { entries } : { entries, resumeAt: last ? keyAfter(last.key) : gte };
  }

  targetOf(entry: Entry): unknown {
    return sendTarget(entry);
  }

  async take(turn: PersistentTurn, entry: Entry): Promise<Due | undefined> {
    // It was just read. If it has gone since, the commit fails, and the second run looks again.
    const assumed = turn.message.retries === 0 ? entry : undefined;
    if (!(await turn.read({ ...outboxPlace, key: entry.key }, assumed))) return undefined;
    return {
      open: () => sendText(entry, this.#storage.systemCipher),
      consume: () => void turn.stage().writes.push(deletion(outboxPlace, entry.key)),
    };
  }
}
