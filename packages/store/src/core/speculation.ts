import { createHash } from 'node:crypto';
import type { Premise, Refutation } from '../concurrent-driver.ts';
import type { Entry } from '../contract.ts';
import type { Address, DriverReader, Range, Row, RowPage } from '../driver.ts';
import { keyAfter } from '../order.ts';
import { lookIn } from './checks.ts';
import { addressId, type Check, type Source } from './core.ts';
import { seal, startOfLasting, timeBytes } from './envelope.ts';
import { assertLockable } from './locks.ts';
import { Reader, type ReaderSettings, unexpired } from './reader.ts';

/** A longer value travels as a digest. */
const SHORT_VALUE_BYTES = 1024;

/** The entries that a check sees, and what must hold in the store for that to be true. */
interface Observation {
  readonly entries: readonly Entry[];
  readonly premises: readonly Premise[];
}

/**
 * What one group takes the store to hold. That is at first what its checks presume, so that nothing has to be read.
 * Where the server says otherwise, it is what the server has found, or what a read finds.
 */
export class Speculation {
  readonly #rows: DriverReader;
  readonly #settings: ReaderSettings;
  readonly #observed = new Map<Check, Observation>();
  readonly #refuted = new Map<Check, Refutation['found']>();
  /** Stand for the reads of hooks, by address. */
  readonly #reads = new Map<string, Check>();
  /** The premises of this round, and the check that each is for. */
  premises: Premise[] = [];
  #owners: (Check | undefined)[] = [];
  #relied = new Set<Check>();

  constructor(rows: DriverReader, settings: ReaderSettings) {
    this.#rows = rows;
    this.#settings = settings;
  }

  readonly look = async (checks: readonly Check[]): Promise<(readonly Entry[])[]> => {
    const now = this.#settings.clock.now();
    const reads: Promise<void>[] = [];
    for (const check of checks) {
      if (this.#observed.has(check)) continue;
      if ('range' in check) assertLockable(check.range);
      const presumed = this.#refuted.has(check) ? undefined : this.#presume(check, now);
      if (presumed) this.#observed.set(check, presumed);
      else reads.push(this.#read(check));
    }
    if (reads.length > 0) await Promise.all(reads);
    return checks.map((check) => (this.#observed.get(check) as Observation).entries);
  };

  /** Starts a round that rests on these checks. Those that failed are left out: they have failed on what was read. */
  relyOn(checks: readonly Check[]): void {
    this.premises = [];
    this.#owners = [];
    this.#relied = new Set();
    for (const check of checks) this.#add(check);
  }

  /** For a hook. All that it reads becomes a premise of the round. */
  source(guesses: boolean): Source {
    const scanner = this.#recording((premise) => {
      this.premises.push(premise);
      this.#owners.push(undefined);
    });
    return {
      scan: (ranges) => scanner.scan(ranges),
      prefixes: (family, gte, limit) => scanner.prefixes(family, gte, limit),
      families: () => scanner.families(),
      get: async (addresses) => {
        for (const check of this.#relied) {
          if ('address' in check && !check.keysOnly) this.#reads.set(addressId(check.address), check);
        }
        const checks = addresses.map((address) => this.#readOf(address, guesses));
        const found = await this.look(checks);
        for (const check of checks) this.#add(check);
        return found.map(([entry]) => entry);
      },
    };
  }

  refute(refutations: readonly Refutation[]): void {
    for (const { index, found } of refutations) {
      const check = this.#owners[index];
      if (check === undefined) continue;
      this.#observed.delete(check);
      this.#refuted.set(check, found);
    }
    // These gave way to writes that may now not be made. Presumed, each could take a round of its own to be refuted.
    for (const check of this.#observed.keys()) {
      if (this.#relied.has(check) || this.#refuted.has(check) || check.presumed === undefined) continue;
      this.#observed.delete(check);
      this.#refuted.set(check, undefined);
    }
  }

  #add(check: Check): void {
    if (this.#relied.has(check)) return;
    this.#relied.add(check);
    for (const premise of (this.#observed.get(check) as Observation).premises) {
      this.premises.push(premise);
      this.#owners.push(check);
    }
  }

  #readOf(address: Address, guesses: boolean): Check {
    const id = addressId(address);
    const check = this.#reads.get(id) ?? { address, holds: () => true, presumed: guesses ? [] : undefined };
    this.#reads.set(id, check);
    return check;
  }

  #presume(check: Check, now: number): Observation | undefined {
    const { presumed: entries, keysOnly } = check;
    if (entries === undefined || !entries.every((entry) => unexpired(entry, now))) return undefined;
    const { withChecksum } = this.#settings;
    const { family, prefix } = 'address' in check ? check.address : check.range;
    if (keysOnly) {
      const key = entries[0]?.key ?? '';
      if ('address' in check)
        return { entries, premises: [{ kind: 'live', family, prefix, key, value: timeBytes(now) }] };
      const value = entries[0] && startOfLasting(withChecksum);
      return { entries, premises: [{ kind: 'tail', family, prefix, key, value }] };
    }
    const rows = entries.map((entry) => seal({ family, prefix, ...entry }, withChecksum) as Row);
    const premise =
      'address' in check
        ? valuePremise(check.address, rows[0]?.value)
        : spanPremise(check.range, { rows, done: true });
    return { entries, premises: [premise] };
  }

  async #read(check: Check): Promise<void> {
    const premises: Premise[] = [];
    const source = this.#recording((premise) => premises.push(premise), this.#refuted.get(check));
    const [entries = []] = await lookIn(source)([check]);
    this.#observed.set(check, { entries, premises });
  }

  /** A source that tells what each of its reads rests on. `known` is the answer to the first. */
  #recording(record: (premise: Premise) => void, known?: readonly Row[]): Source {
    const rows = this.#rows;
    let first = known;
    const recorder: DriverReader = {
      async get(addresses) {
        const values = first ? [first[0]?.value] : await rows.get(addresses);
        for (const [i, address] of addresses.entries()) record(valuePremise(address, values[i]));
        return values;
      },
      async scan(ranges) {
        const pages = first ? [{ rows: first, done: first.length === 0 }] : await rows.scan(ranges);
        first = undefined;
        for (const [i, range] of ranges.entries()) record(spanPremise(range, pages[i] as RowPage));
        return pages;
      },
      prefixes: unfounded,
      families: unfounded,
    };
    return new Reader(recorder, this.#settings, async (call) => call());
  }
}

function unfounded(): never {
  throw new Error('A commit cannot rest on a list of prefixes or families');
}

function valuePremise({ family, prefix, key }: Address, value: Uint8Array | undefined): Premise {
  if (value === undefined || (value.length > 1 && value.length <= SHORT_VALUE_BYTES))
    return { kind: 'value', family, prefix, key, value };
  return spanPremise({ family, prefix, gte: key, lt: keyAfter(key) }, { rows: [{ key, value }], done: true });
}

/** A page speaks for its range, as far as it reaches. */
function spanPremise(range: Omit<Range, 'limit'>, { rows, done }: RowPage): Premise {
  const { family, prefix, reverse } = range;
  const edge = done ? undefined : rows.at(-1)?.key;
  const key = (reverse ? edge : undefined) ?? range.gte ?? '';
  const lt = edge === undefined || reverse ? range.lt : keyAfter(edge);
  const digest = createHash('sha256');
  for (const row of reverse ? rows.toReversed() : rows) {
    for (const part of [row.key, row.value]) digest.update(createHash('sha256').update(part).digest());
  }
  return { kind: 'span', family, prefix, key, lt, value: digest.digest() };
}
