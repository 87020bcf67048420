import {
  outboxPlace,
  prefixOf,
  SendNumbers,
  sendTarget,
  sendText,
  sendWrite,
  unnumberedSend,
  unnumberedSends,
} from '@perdure/journal';
import {
  type CommitHook,
  deletion,
  type Entry,
  keyAfter,
  type Page,
  pastDamage,
  type Source,
  scanPage,
  type Write,
} from '@perdure/store';
import { commandOf } from '../definition/behavior.ts';
import type { Target } from '../kernel/post.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import type { Due } from './deliver.ts';
import { Dispatcher, type DispatcherHost, type Queue } from './dispatcher.ts';
import { stageCommand } from './stored-command.ts';

const PAGE = 512;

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
  readonly #numbers: SendNumbers;

  constructor(storage: Storage, host: DispatcherHost) {
    this.#storage = storage;
    this.#numbers = new SendNumbers((error, consequence) => host.log.error(error, consequence));
    this.dispatcher = new Dispatcher(host, this);
  }

  send(turn: PersistentTurn, { behavior, id }: Target, command: string, input: unknown): void {
    stageCommand(turn, commandOf(behavior, command), input, undefined, (text) =>
      turn.stage().hooks.push({ hook: this, payload: { target: prefixOf(behavior.name, id), text } }),
    );
  }

  writesFor(sends: Send[], source: Source): Promise<Write[]> | Write[] {
    const { core, systemCipher } = this.#storage;
    if (core.concurrent) return sends.map(({ target, text }) => unnumberedSend(target, text, systemCipher));
    const records = sends.map(
      ({ target, text }) =>
        (key: string) =>
          sendWrite(key, target, text, systemCipher),
    );
    return this.#numbers.writesFor(records, source);
  }

  ended(): void {
    this.dispatcher.worker.wake();
  }

  async read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }> {
    const { core } = this.#storage;
    const range = { ...outboxPlace, gte, limit: PAGE };
    const ranges = core.concurrent ? [range, { ...unnumberedSends, limit: PAGE }] : [range];
    let [{ entries, rest }, waiting] = (await pastDamage(core).scan(ranges)) as [Page, Page?];
    if (waiting?.entries.length && (await this.#numbers.numberSome(core, waiting.entries))) {
      ({ entries, rest } = await scanPage(pastDamage(core), range));
      this.dispatcher.worker.wake();
    }
    const last = entries.at(-1);
    this.#numbers.saw(last);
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
