import type { Entry } from '../contract.ts';
import { entryOf, isUnchanged, sameEntry, Written } from '../core/checks.ts';
import {
  addressId,
  type Change,
  type Check,
  type Core,
  deletion,
  type Page,
  type Snapshot,
  type Write,
} from '../core/core.ts';
import { pages, type Span, scanPage } from '../core/paging.ts';
import type { Address, Range } from '../driver.ts';
import { PerdureError } from '../errors.ts';
import { checkSize, limits } from '../limits.ts';
import { compareKeys, inRange } from '../order.ts';
import type { Access } from './access.ts';
import { sizeOf } from './batch.ts';

/**
 * One run of a transaction. It reads a snapshot beneath its own writes, and turns each read into a check:
 * if all still hold at the commit, the run is as good as one made at that instant.
 */
export class Attempt implements Access {
  readonly #core: Core;
  readonly #writes: Write[] = [];
  readonly #checks: Check[] = [];
  readonly #checked = new Set<string>();
  readonly #savepoints: object[] = [];
  #written = new Written();
  #snapshot: Promise<Snapshot> | undefined;
  #bytes = 0;
  #ended = false;

  constructor(core: Core) {
    this.#core = core;
  }

  now(): number {
    return this.#core.clock.now();
  }

  assertOpen(): void {
    this.#core.assertOpen();
    if (this.#ended) {
      throw new PerdureError(
        'CLOSED',
        'This transaction has ended: await all its operations before it returns',
      );
    }
  }

  async openFamily(name: string): Promise<void> {
    this.assertOpen();
    await this.#core.openFamily(name);
  }

  async get(addresses: readonly Address[]): Promise<(Entry | undefined)[]> {
    const own = addresses.map((address) => this.#written.at(address));
    const stored = await (await this.#source()).get(addresses);
    return addresses.map((address, i) => {
      const write = own[i];
      if (write) return entryOf(write, this.now());
      const id = addressId(address);
      if (!this.#checked.has(id)) this.#checks.push(isUnchanged(address, stored[i]));
      this.#checked.add(id);
      return stored[i];
    });
  }

  pages(span: Span): AsyncIterable<Entry[]> {
    // Own writes are fixed here, so that a loop does not run into what it writes.
    const own = this.#written.within(span);
    return pages({ scan: async ([range]) => [await this.#scan(range as Range, own)] }, span);
  }

  async write(write: Write): Promise<void> {
    this.assertOpen();
    checkSize(this.#bytes + sizeOf(write), limits.batchBytes, 'The transaction');
    this.#bytes += sizeOf(write);
    this.#writes.push(write);
    this.#written.add([write]);
  }

  async remove(address: Address): Promise<boolean> {
    const [entry] = await this.get([address]);
    if (entry) await this.write(deletion(address, address.key));
    return entry !== undefined;
  }

  async purge(span: Span): Promise<void> {
    for await (const entries of this.pages(span)) {
      for (const { key } of entries) await this.write(deletion(span, key));
    }
  }

  savepoint(): { rollback(): void } {
    this.assertOpen();
    const count = this.#writes.length;
    const bytes = this.#bytes;
    const depth = this.#savepoints.length;
    const savepoint = {
      rollback: (): void => {
        this.assertOpen();
        if (this.#savepoints[depth] !== savepoint) {
          throw new PerdureError('CLOSED', 'This savepoint ended with the rollback to an earlier one');
        }
        // The checks stay: what was read may still shape what the transaction does next.
        this.#savepoints.length = depth + 1;
        this.#writes.length = count;
        this.#bytes = bytes;
        this.#written = new Written();
        this.#written.add(this.#writes);
      },
    };
    this.#savepoints.push(savepoint);
    return savepoint;
  }

  /** Ends the run, and gives what it would commit. */
  end(): Change {
    this.#ended = true;
    this.#snapshot?.then(
      (snapshot) => snapshot.release(),
      () => {},
    );
    return { writes: this.#writes, checks: this.#checks };
  }

  #source(): Promise<Snapshot> {
    this.assertOpen();
    this.#snapshot ??= this.#core.snapshot();
    return this.#snapshot;
  }

  async #scan(range: Range, own: readonly Write[]): Promise<Page> {
    const { entries, rest } = await scanPage(await this.#source(), range);
    // The keys that this page speaks for. No entry may appear, go or change among them.
    const seen = !rest ? range : range.reverse ? { ...range, gte: rest.lt } : { ...range, lt: rest.gte };
    this.#checks.push({
      range: { ...seen, limit: entries.length + 1 },
      presumed: entries,
      holds: (now: readonly Entry[]) =>
        now.length === entries.length && now.every((entry, i) => sameEntry(entry, entries[i])),
    });

    const merged = new Map<string, Entry | undefined>(entries.map((entry) => [entry.key, entry]));
    for (const write of own) if (inRange(write.key, seen)) merged.set(write.key, entryOf(write, this.now()));
    const direction = range.reverse ? -1 : 1;
    const visible = [...merged.values()].filter((entry) => entry !== undefined);
    return { entries: visible.sort((a, b) => direction * compareKeys(a.key, b.key)), rest };
  }
}
