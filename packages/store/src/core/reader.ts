import type { Clock } from '../clock.ts';
import type { Entry } from '../contract.ts';
import type { Address, Awaitable, DriverReader, Range, RowPage } from '../driver.ts';
import { keyAfter } from '../order.ts';
import type { Page, Source } from './core.ts';
import { unseal } from './envelope.ts';

export interface ReaderSettings {
  readonly clock: Clock;
  readonly withChecksum: boolean;
}

/** Runs one call to the driver: it may refuse the call, count it, and translate its errors. */
export type Guard = <T>(call: () => Awaitable<T>) => Promise<T>;

/** Turns a driver's rows into entries: verifies them, and hides those that have expired. */
export class Reader implements Source {
  readonly #rows: DriverReader;
  readonly #settings: ReaderSettings;
  readonly #guard: Guard;

  constructor(rows: DriverReader, settings: ReaderSettings, guard: Guard) {
    this.#rows = rows;
    this.#settings = settings;
    this.#guard = guard;
  }

  async get(addresses: readonly Address[]): Promise<(Entry | undefined)[]> {
    const values = await this.#guard(() => this.#rows.get(addresses));
    const now = this.#settings.clock.now();
    return addresses.map((address, i) => {
      const value = values[i];
      return value && unexpired(unseal(address, address.key, value, this.#settings.withChecksum), now);
    });
  }

  async scan(ranges: readonly Range[]): Promise<Page[]> {
    const pages = await this.#guard(() => this.#rows.scan(ranges));
    const now = this.#settings.clock.now();
    return ranges.map((range, i) => {
      const { rows, done } = pages[i] as RowPage;
      const entries: Entry[] = [];
      let expired: string[] | undefined;
      for (const { key, value } of rows) {
        const entry = unseal(range, key, value, this.#settings.withChecksum);
        if (unexpired(entry, now)) entries.push(entry);
        else if (expired) expired.push(key);
        else expired = [key];
      }
      const last = rows.at(-1);
      const rest = done || last === undefined ? undefined : beyond(range, last.key);
      return { entries, rest, expired };
    });
  }

  prefixes(family: string, gte: string, limit: number): Promise<string[]> {
    return this.#guard(() => this.#rows.prefixes(family, gte, limit));
  }

  families(): Promise<string[]> {
    return this.#guard(() => this.#rows.families());
  }
}

export function unexpired<T extends { expiresAt?: number }>(entry: T, now: number): T | undefined {
  return entry.expiresAt === undefined || entry.expiresAt > now ? entry : undefined;
}

/** What is left of a range past `key`. */
function beyond(range: Range, key: string): Range {
  return range.reverse ? { ...range, lt: key } : { ...range, gte: keyAfter(key) };
}
