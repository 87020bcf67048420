import {
  type Entry,
  keyNumber,
  messageOf,
  PerdureError,
  prefixPages,
  quote,
  type Range,
  scanPage,
} from '@perdure/store';
import type { Cipher } from '../format/cipher.ts';
import { erasureOf } from '../format/erasure.ts';
import { actorName, families, splitPrefix } from '../format/layout.ts';
import {
  type CommandSource,
  isStoredCommand,
  isStoredError,
  type StoredCommand,
} from '../format/messages.ts';
import type { Origin } from '../format/records.ts';
import { remedyFor } from '../values/classes.ts';
import type { Codecs } from '../values/codecs.ts';
import type { Metadata } from '../values/metadata.ts';
import type { Journal } from './history.ts';
import { cipherFor } from './keyring.ts';
import { consistently } from './reads.ts';

/** A send, timer or task's outcome that its target refused, or a task that failed with no `onFail`. `actor` and `id` name the target. */
export interface DeadLetter extends Origin {
  /** Tells it from the target's other dead letters. */
  readonly key: string;
  readonly at: number;
  /** `timer` for all that the actor has scheduled itself, which includes its tasks. */
  readonly source: 'send' | 'timer';
  /** Only for a task. It has `failed`, and `command` is its name; or `command` has refused its `outcome`. */
  readonly task?: 'failed' | 'outcome';
  readonly command: string;
  readonly input: unknown;
  readonly metadata: Metadata;
  /** What the handler or the task threw. */
  readonly error: { readonly name: string; readonly message: string };
}

const PAGE = 256;
const SOURCES: readonly CommandSource[] = ['send', 'timer', 'task'];

type DeadLetterRecord = [source: CommandSource, error: DeadLetter['error'], command: StoredCommand];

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
  { core, keyring, codecs }: Journal,
  range: Range,
): Promise<{ letters: DeadLetter[]; rest: Range | undefined }> {
  const { prefix } = range;
  return consistently(core, core, async (store) => {
    const { entries, rest } = await scanPage(store, range);
    if (await erasureOf(store, prefix)) return { letters: [], rest: undefined };
    const cipher = await cipherFor(store, keyring, prefix);
    return { letters: entries.map((entry) => deadLetterOf(prefix, entry, cipher, codecs.lenient)), rest };
  });
}

/** A stored dead letter, as users see it. */
export function deadLetterOf(prefix: string, entry: Entry, cipher: Cipher, codecs: Codecs): DeadLetter {
  const [source, error, [command, input, metadata, options]] = readDeadLetter(prefix, entry, cipher, codecs);
  const { key } = entry;
  const from: Pick<DeadLetter, 'source' | 'task'> =
    source === 'task' ? { source: 'timer', task: options?.request ? 'failed' : 'outcome' } : { source };
  return { ...splitPrefix(prefix), key, at: keyNumber(key), ...from, command, input, metadata, error };
}

export function deadLetterRecordOf(text: string, codecs: Codecs): DeadLetterRecord {
  const record = codecs.decode(text);
  if (
    Array.isArray(record) &&
    SOURCES.includes(record[0]) &&
    isStoredError(record[1]) &&
    isStoredCommand(record[2])
  )
    return record as DeadLetterRecord;
  throw new Error('the record is not a dead letter');
}

export function readDeadLetter(
  prefix: string,
  { key, value }: Entry,
  cipher: Cipher,
  codecs: Codecs,
): DeadLetterRecord {
  try {
    return deadLetterRecordOf(cipher.open(value, families.deadLetters, prefix, key), codecs);
  } catch (cause) {
    throw new PerdureError(
      'RECOVERY',
      `Cannot read the dead letter ${quote(key)} of ${actorName(prefix)}: ${messageOf(cause)}. ${remedyFor(cause, 'Discard it, or restore the store from a backup')}`,
      { cause },
    );
  }
}

/** The text of a dead letter's stored command. */
export function commandTextOf(prefix: string, { key, value }: Entry, cipher: Cipher): string {
  return JSON.stringify(JSON.parse(cipher.open(value, families.deadLetters, prefix, key))[2]);
}

export function noLetter(prefix: string, key: string): PerdureError {
  return new PerdureError(
    'ENTRY_NOT_FOUND',
    `${actorName(prefix)} has no dead letter ${quote(key)}: it was retried or discarded`,
  );
}
