import { type Entry, prefixPages, type Source } from '@perdure/store';
import { type Cipher, clearText } from '../format/cipher.ts';
import { erasureAddress } from '../format/erasure.ts';
import { families, keyAddress } from '../format/layout.ts';
import {
  queuePlace,
  type StoredCommand,
  storedCommandOf,
  timerAddress,
  timerText,
} from '../format/messages.ts';
import { splitHeader } from '../format/records.ts';
import type { Journal } from './history.ts';

/** The record of a timer or task, as it was read outside its actor. */
export interface Scheduled {
  readonly record: Entry;
  readonly cipher: Cipher;
  readonly text: string;
  readonly command: StoredCommand;
}

/** Undefined if it is gone, or its first line is no longer `header`. */
export async function readScheduled(
  { reads, keyring, codecs }: Pick<Journal, 'keyring' | 'codecs'> & { readonly reads: Source },
  prefix: string,
  name: string,
  header: string,
): Promise<Scheduled | undefined> {
  const [record, erasure, key] = await reads.get([
    timerAddress(prefix, name),
    erasureAddress(prefix),
    ...(keyring ? [keyAddress(prefix)] : []),
  ]);
  // A record with no first line is damaged, not replaced, and is left to fail when it is opened.
  if (record === undefined || erasure || ![header, ''].includes(splitHeader(record.value)[0]))
    return undefined;
  const cipher = keyring?.cipherOf(key) ?? clearText;
  const text = timerText(prefix, record, cipher);
  return { record, cipher, text, command: storedCommandOf(text, codecs) };
}

/** The names of the tasks that have requests in the store. */
export async function queuedTasks(source: Source): Promise<string[]> {
  const start = queuePlace('').prefix;
  const tasks: string[] = [];
  for await (const prefixes of prefixPages(source, families.due, start))
    tasks.push(...prefixes.map((prefix) => prefix.slice(start.length)));
  return tasks;
}
