import type { Entry } from '../contract.ts';
import { Conflict, isPresent } from '../core/checks.ts';
import { barrier, type Core, commit, deletion, type Snapshot, type Write } from '../core/core.ts';
import { pages, purge, type Span, scanPage } from '../core/paging.ts';
import type { Address } from '../driver.ts';
import { PerdureError } from '../errors.ts';

/** How the collections and states of one scope reach the store. */
export interface Access {
  now(): number;
  /** Throws `CLOSED` once the scope has ended. */
  assertOpen(): void;
  openFamily(name: string): Promise<void>;
  /** All from one point in time. */
  get(addresses: readonly Address[]): Promise<(Entry | undefined)[]>;
  /** All from one point in time. */
  pages(span: Span): AsyncIterable<Entry[]>;
  write(write: Write): Promise<void>;
  /** Deletes the entry, and tells whether there was one. */
  remove(address: Address): Promise<boolean>;
  purge(span: Span): Promise<void>;
}

/** A span that fits a page of this size is read without a snapshot. */
const SHORT_SPAN = 128;

/** The store as it is now. */
export function liveAccess(core: Core): Access {
  async function* fromSnapshot(span: Span): AsyncGenerator<Entry[], void> {
    const snapshot = await core.snapshot();
    try {
      yield* pages(snapshot, span);
    } finally {
      snapshot.release();
    }
  }

  return {
    now: () => core.clock.now(),
    assertOpen: () => core.assertOpen(),
    openFamily: (name) => core.openFamily(name),
    async get(addresses) {
      if (addresses.length <= 1) return core.get(addresses);
      const snapshot = await core.snapshot();
      return snapshot.get(addresses).finally(snapshot.release);
    },
    async *pages(span) {
      const limit = span.limit ?? Infinity;
      if (limit === 0) return;
      const { entries, rest } = await scanPage(core, { ...span, limit: Math.min(limit, SHORT_SPAN) });
      if (rest === undefined || entries.length === limit) yield entries;
      else yield* fromSnapshot(span);
    },
    write: (write) => commit(core, { writes: [write] }),
    async remove(address) {
      try {
        await commit(core, { writes: [deletion(address, address.key)], checks: [isPresent(address)] });
        return true;
      } catch (error) {
        if (error instanceof Conflict) return false;
        throw error;
      }
    },
    async purge(span) {
      if (core.readOnly) return refuseWrite('The store was opened with readOnly');
      await barrier(core);
      await purge(core, span);
    },
  };
}

/** The store as it was when the snapshot was taken. `released` tells when the view has ended. */
export function viewAccess(core: Core, snapshot: Snapshot, released: () => boolean): Access {
  const assertOpen = (): void => {
    core.assertOpen();
    if (released()) throw new PerdureError('CLOSED', 'This view was released: open a new one');
  };
  const refuse = (): Promise<never> => refuseWrite('A view is read-only');
  return {
    now: () => core.clock.now(),
    assertOpen,
    openFamily: async () => assertOpen(),
    get: (addresses) => snapshot.get(addresses),
    pages: (span) => pages(snapshot, span),
    write: refuse,
    remove: refuse,
    purge: refuse,
  };
}

async function refuseWrite(why: string): Promise<never> {
  throw new PerdureError('READ_ONLY', `${why}: write through a store that is open for writing`);
}
