import {
  type Address,
  deletion,
  describe,
  type Entry,
  keyNumber,
  messageOf,
  numberKey,
  PerdureError,
  pages,
  prefixPages,
} from '@perdure/store';
import type { Metadata, Origin } from '../api/refs.ts';
import type { Cipher } from '../encryption/cipher.ts';
import { cipherFor } from '../encryption/keyring.ts';
import type { Journal } from '../journal/history.ts';
import type { JournalTurn } from '../journal/journal-turn.ts';
import { checkId, families, prefixOf, splitPrefix } from '../journal/layout.ts';
import { token } from '../journal/records.ts';
import { Message } from '../mailbox/message.ts';
import { request } from '../mailbox/post.ts';
import { PersistentTarget } from '../runtime/refs.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { decode } from '../values/codec.ts';
import { type Letter, runLetter } from './letter.ts';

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

type Buried = [source: DeadLetter['source'], error: DeadLetter['error'], letter: Letter];

/** Stages a dead letter in its target's turn. */
export function bury(turn: JournalTurn, source: DeadLetter['source'], text: string, thrown: unknown): void {
  const { cell } = turn;
  const name =
    thrown instanceof PerdureError ? thrown.code : thrown instanceof Error ? String(thrown.name) : 'Error';
  const error = { name, message: messageOf(thrown).slice(0, 2000) };
  const address = { family: families.deadLetters, prefix: cell.prefix, key: numberKey(turn.now) + token() };
  turn.stage().writes.push(turn.sealed(address, `["${source}",${JSON.stringify(error)},${text}]`));
  turn.afterCommit(() => cell.runtime.events.buried(cell, decode(text) as Letter, thrown));
}

export async function* listDeadLetters({ core, keyring }: Journal): AsyncGenerator<DeadLetter, void> {
  const family = families.deadLetters;
  for await (const prefixes of prefixPages(core, family)) {
    for (const prefix of prefixes) {
      for await (const entries of pages(core, { family, prefix })) {
        const cipher = await cipherFor(core, keyring, prefix);
        for (const entry of entries) {
          const [source, error, [command, input, metadata]] = unearth(prefix, entry, cipher);
          const { key } = entry;
          yield { ...splitPrefix(prefix), key, at: keyNumber(key), source, command, input, metadata, error };
        }
      }
    }
  }
}

function unearth(prefix: string, { key, value }: Entry, cipher: Cipher): Buried {
  try {
    return decode(cipher.open(value, families.deadLetters, prefix, key)) as Buried;
  } catch (cause) {
    throw new PerdureError(
      'RECOVERY',
      `Cannot read a dead letter of ${describe(prefix)}: ${messageOf(cause)}`,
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
    list: () => listDeadLetters(runtime),
    retry: (letter) =>
      consume(letter, (turn, entry) =>
        runLetter(turn, unearth(turn.cell.prefix, entry, turn.cell.cipher)[2]),
      ),
    discard: (letter) => consume(letter, () => {}) as Promise<void>,
  };
}
