import {
  batched,
  type Cipher,
  clearText,
  erasureOf,
  isSealed,
  type Keyring,
  keyAddress,
  splitHeader,
  splitPrefix,
} from '@perdure/journal';
import { type Entry, locate, messageOf, quote, type Source } from '@perdure/store';
import type { Keys } from '../stores/keys.ts';
import { Misuse } from '../terminal/failure.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { Damage, probe, salvagePrefixes } from './salvage.ts';

/** Something wrong. It is with an actor, maybe at its events `seq` to `lastSeq`, or else at an address. */
export interface Problem {
  readonly actor?: string;
  readonly id?: string;
  readonly seq?: number;
  readonly lastSeq?: number;
  readonly family?: string;
  readonly prefix?: string;
  readonly key?: string;
  readonly problem: string;
  /** With today's code: the type of the events, or that the snapshot at `seq` is meant; and the field. */
  readonly event?: string;
  readonly snapshot?: true;
  readonly path?: string;
  /** How many of the events from `seq` to `lastSeq` have the problem. */
  readonly count?: number;
}

/** A problem with the actor of this prefix. */
export function ofActor(prefix: string, problem: string, seq?: number, lastSeq?: number): Problem {
  return { ...splitPrefix(prefix), seq, lastSeq: lastSeq === seq ? undefined : lastSeq, problem };
}

/** Where a problem is, for people. */
export function placeOf({ actor, id = '', seq, lastSeq, count, family = '', prefix, key }: Problem): string {
  if (actor === undefined) return prefix === undefined ? quote(family) : locate({ family, prefix, key });
  const events =
    lastSeq === undefined
      ? `, event ${seq}`
      : `, ${count ? `${count} of the ` : ''}events ${seq} to ${lastSeq}`;
  return `${actor} ${quote(id)}${seq === undefined ? '' : events}`;
}

/** Runs `read` on a payload, and gives the reason if it fails. */
export type Opener = (payload: Uint8Array, read: (cipher: Cipher) => unknown) => string | undefined;

/** How many prefixes are checked at once. Their reads are joined. */
const WIDTH = 16;

/** What the checks of one store share. */
export class Audit {
  readonly counts = { entries: 0, actors: 0, events: 0, snapshots: 0, unopened: 0 };
  readonly source: Source;
  /** The last position of the feed, once that is checked. */
  head = 0;
  #replayed = 0;
  readonly #terminal: Terminal;
  readonly #keyring: Keyring | undefined;
  readonly #keys: Keys | undefined;

  constructor(terminal: Terminal, source: Source, keyring: Keyring | undefined, keys: Keys | undefined) {
    this.source = batched(source);
    this.#terminal = terminal;
    this.#keyring = keyring;
    this.#keys = keys;
  }

  count(entries: readonly Entry[]): void {
    this.counts.entries += entries.length;
    this.#terminal.progress('Verifying', this.counts.entries);
  }

  replaying(events: number): void {
    this.#replayed += events;
    this.#terminal.progress('Replaying', this.#replayed, 'event');
  }

  /** The key of an actor's marker, while its erasure is under way. Damage is reported with the record's family. */
  erasureOf(prefix: string): Promise<string | undefined> {
    return erasureOf(this.source, prefix).catch((error: unknown) => void new Damage(error));
  }

  /** Checks each prefix of a family. */
  async *eachPrefix(family: string, check: (prefix: string) => Promise<Problem[]>): AsyncGenerator<Problem> {
    for await (const prefixes of this.prefixesOf(family)) {
      if (Array.isArray(prefixes)) yield* this.each(prefixes, check);
      else yield prefixes;
    }
  }

  /** The prefixes of a family, in pages. A problem ends the list. */
  async *prefixesOf(family: string): AsyncGenerator<string[] | Problem> {
    let last: string | undefined;
    for await (const prefixes of salvagePrefixes(this.source, family)) {
      if (prefixes instanceof Damage) {
        const part = last === undefined ? 'it' : `what follows the prefix ${quote(last)}`;
        yield { family, problem: `${part} cannot be listed: ${prefixes.reason}` };
        return;
      }
      yield prefixes;
      last = prefixes.at(-1);
    }
  }

  /** Checks several at a time, and reports in order. */
  async *each<T>(items: readonly T[], check: (item: T) => Promise<Problem[]>): AsyncGenerator<Problem> {
    for (let start = 0; start < items.length; start += WIDTH) {
      for (const problems of await Promise.all(items.slice(start, start + WIDTH).map(check))) yield* problems;
    }
  }

  /** Opens the payloads of an actor, or with an empty prefix those of the system, as far as the keys allow. */
  async openerFor(prefix: string): Promise<Opener> {
    const entry = await probe(this.source, keyAddress(prefix));
    let cipher: Cipher | undefined;
    let fault =
      entry instanceof Damage ? 'its data key is damaged' : entry ? undefined : 'its data key is missing';
    if (this.#keyring && !(entry instanceof Damage)) {
      const name = entry && splitHeader(entry.value)[0];
      if (name !== undefined && !(name in (this.#keys ?? {}))) {
        throw new Misuse(`Some records are encrypted with the key ${quote(name)}: give that one too`);
      }
      try {
        cipher = this.#keyring.cipherOf(entry);
      } catch {
        fault = 'its data key does not decrypt';
      }
    }
    return (payload, read) => {
      if (isSealed(payload) && (fault !== undefined || cipher === undefined)) {
        if (fault === undefined) this.counts.unopened++;
        return fault;
      }
      try {
        read(cipher ?? clearText);
        return undefined;
      } catch (error) {
        // The parser's message would quote the record, which may have been encrypted.
        return error instanceof SyntaxError ? 'it is not JSON' : messageOf(error);
      }
    };
  }
}
