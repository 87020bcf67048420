import {
  type Address,
  deletion,
  describe,
  type Entry,
  keyNumber,
  messageOf,
  nameOf,
  numberKey,
  PerdureError,
  prefixPages,
  quote,
  type Range,
  scanPage,
  token,
} from '@perdure/store';
import type { Metadata, Origin } from '../api/refs.ts';
import type { Cipher } from '../encryption/cipher.ts';
import { cipherFor } from '../encryption/keyring.ts';
import type { Journal } from '../journal/history.ts';
import type { JournalTurn } from '../journal/journal-turn.ts';
import { actorName, checkId, families, prefixOf, splitPrefix } from '../journal/layout.ts';
import { consistently } from '../journal/reads.ts';
import { Message } from '../mailbox/message.ts';
import { request } from '../mailbox/post.ts';
import { PersistentTarget } from '../runtime/refs.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { decode } from '../values/codec.ts';
import { isLetter, type Letter, runLetter } from './letter.ts';

/** A send or a timer that its target refused. `actor` and `id` name the target. */
export interface DeadLetter extends Origin {
  /** Tells it from the target's other dead letters. */
  readonly key: string;
  readonly at: number;
  readonly source: 'send' | 'timer';
  readonly command: string;
  readonly input: unknown;
  readonly metadata: Metadata;
  /** What the handler threw. */
  readonly error: { readonly name: string; readonly message: string };
}

/** The stored dead letters. */
export interface DeadLetters {
  /** By target, then oldest first. */
  list(): AsyncIterable<DeadLetter>;
  /** Runs the command again, and gives its reply. If it is refused again, this throws and the letter stays. */
  retry(letter: Pick<DeadLetter, 'actor' | 'id' | 'key'>): Promise<unknown>;
  /** Removes a letter without running it. */
  discard(letter: Pick<DeadLetter, 'actor' | 'id' | 'key'>): Promise<void>;
}

const PAGE = 256;

type Buried = [source: DeadLetter['source'], error: DeadLetter['error'], letter: Letter];

/** Stages a dead letter in its target's turn. */
export function bury(turn: JournalTurn, source: DeadLetter['source'], text: string, thrown: unknown): void {
  const { cell } = turn;
  const error = {
    name: thrown instanceof PerdureError ? thrown.code : nameOf(thrown),
    message: messageOf(thrown).slice(0, 2000),
  };
  const address = { family: families.deadLetters, prefix: cell.prefix, key: numberKey(turn.now) + token() };
  turn.stage().writes.push(turn.sealed(address, `["${source}",${JSON.stringify(error)},${text}]`));
  turn.afterCommit(() => cell.runtime.events.buried(cell, address.key, decode(text) as Letter, thrown));
}

/** By target, then oldest first. */
export async function* listDeadLetters(journal: Journal): AsyncGenerator<DeadLetter, void> {
  const family = families.deadLetters;
  for await (const prefixes of prefixPages(journal.core, family)) {
    for (const prefix of prefixes) {
      for (let range: Range | undefined = { family, prefix, limit: PAGE }; range; ) {
        const { letters, rest } = await readPage(journal, range);
        yield* letters;
        range = rest;
      }
    }
  }
}

function readPage(
  { core, keyring }: Journal,
  range: Range,
): Promise<{ letters: DeadLetter[]; rest: Range | undefined }> {
  const { prefix } = range;
  return consistently(core, core, async (store) => {
    const { entries, rest } = await scanPage(store, range);
    const cipher = await cipherFor(store, keyring, prefix);
    const letters = entries.map((entry): DeadLetter => {
      const [source, error, [command, input, metadata]] = unearth(prefix, entry, cipher);
      const { key } = entry;
      return { ...splitPrefix(prefix), key, at: keyNumber(key), source, command, input, metadata, error };
    });
    return { letters, rest };
  });
}

function unearth(prefix: string, { key, value }: Entry, cipher: Cipher): Buried {
  try {
    const buried = decode(cipher.open(value, families.deadLetters, prefix, key)) as Buried;
    if (isLetter(buried?.[2]) && typeof buried[1]?.message === 'string') return buried;
    throw new Error('the record is not a dead letter');
  } catch (cause) {
    throw new PerdureError(
      'RECOVERY',
      `Cannot read the dead letter ${quote(key)} of ${actorName(prefix)}: ${messageOf(cause)}. Discard it, or restore the store from a backup`,
      { cause },
    );
  }
}

export function deadLettersOf(runtime: Runtime): DeadLetters {
  /** In the target's turn, so that a letter is removed once, together with what its command stores. */
  async function consume(
    given: Pick<DeadLetter, 'actor' | 'id' | 'key'>,
    then: (turn: JournalTurn, entry: Entry) => unknown,
  ): Promise<unknown> {
    const { actor, id, key } = given ?? {};
    const behavior = runtime.behaviors.get(actor);
    if (!behavior)
      throw new PerdureError('CONFIG', `This system has no actor ${describe(actor)}: list it in actors`);
    checkId(id, 'actor id');
    checkId(key, 'key of a dead letter');
    const address: Address = { family: families.deadLetters, prefix: prefixOf(actor, id), key };
    const message = new Message();
    message.work = async (running) => {
      const turn = running as JournalTurn;
      const entry = await turn.read(address);
      if (!entry)
        throw new PerdureError(
          'ENTRY_NOT_FOUND',
          `${turn.cell.title} has no dead letter ${describe(key)}: it was retried or discarded`,
        );
      turn.stage().writes.push(deletion(address, key));
      return then(turn, entry);
    };
    return request(new PersistentTarget(runtime, behavior, id), message, false);
  }

  return {
    async *list() {
      runtime.admit(undefined, true);
      yield* listDeadLetters(runtime);
    },
    retry: (letter) =>
      consume(letter, (turn, entry) =>
        runLetter(turn, unearth(turn.cell.prefix, entry, turn.cell.cipher)[2]),
      ),
    discard: (letter) => consume(letter, () => {}) as Promise<void>,
  };
}
