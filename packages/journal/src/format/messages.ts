import type { Address, Entry, Write } from '@perdure/store';
import type { Metadata } from '../values/metadata.ts';
import type { Cipher } from './cipher.ts';
import { families } from './layout.ts';
import { splitHeader, withHeader } from './records.ts';

/** A command that waits in the store. Its input is as it was given: the schema runs when it arrives. */
export type StoredCommand = [command: string, input: unknown, metadata: Metadata];

export function isStoredCommand(value: unknown): value is StoredCommand {
  return Array.isArray(value) && value.length === 3 && typeof value[0] === 'string';
}

export const outboxPlace = { family: families.outbox, prefix: '' } as const;
/** All timers again, sorted by their time. */
export const duePlace = { family: families.due, prefix: '' } as const;

export function timerAddress(prefix: string, name: string): Address {
  return { family: families.timers, prefix, key: name };
}

/** `due` is the timer's key in the index, and `text` a `StoredCommand`. */
export function timerWrite(prefix: string, name: string, due: string, text: string, cipher: Cipher): Write {
  return {
    ...timerAddress(prefix, name),
    value: withHeader(due, cipher.seal(text, families.timers, prefix, due)),
  };
}

export function timerText(prefix: string, { value }: Entry, cipher: Cipher): string {
  const [due, body] = splitHeader(value);
  return cipher.open(body, families.timers, prefix, due);
}

export function sendWrite(key: string, target: string, text: string, cipher: Cipher): Write {
  const body = cipher.seal(text, families.outbox, target, key);
  return { ...outboxPlace, key, value: withHeader(JSON.stringify(target), body) };
}

/** The prefix of the actor that a send is for, unless the record is damaged. */
export function sendTarget({ value }: Entry): unknown {
  return JSON.parse(splitHeader(value)[0]);
}

export function sendText(entry: Entry, cipher: Cipher): string {
  return cipher.open(splitHeader(entry.value)[1], families.outbox, sendTarget(entry) as string, entry.key);
}
