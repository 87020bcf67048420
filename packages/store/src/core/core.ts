import type { Clock } from '../clock.ts';
import type { Capabilities, Entry } from '../contract.ts';
import type { Address, Range } from '../driver.ts';
import { hasCode, type PerdureError } from '../errors.ts';

/** The start of a range, and the range that is left, if any. */
export interface Page {
  readonly entries: Entry[];
  readonly rest: Range | undefined;
  /** The keys of the expired entries that were passed over, if there were any. */
  readonly expired?: readonly string[];
}

/** Reads of entries that have not expired. The bytes belong to the store: copy them before handing them out. */
export interface Source {
  get(addresses: readonly Address[]): Promise<(Entry | undefined)[]>;
  /** A page may be short, even empty, and still have a `rest`. */
  scan(ranges: readonly Range[]): Promise<Page[]>;
  /** May list a prefix whose entries have all expired. */
  prefixes(family: string, gte: string, limit: number): Promise<string[]>;
  families(): Promise<string[]>;
}

/** A source fixed at one point in time. */
export interface Snapshot extends Source {
  release(): void;
}

/** A put, or a delete where `value` is undefined. Text is stored as UTF-8. */
export interface Write extends Address {
  readonly value: Uint8Array | string | undefined;
  readonly expiresAt?: number;
  /** On a `concurrent` store: the key is empty, and the entry gets a number above those of all earlier commits. */
  readonly appended?: boolean;
}

/** A condition on one entry, or on the first `limit` entries of a range. */
export type Check = (
  | { readonly address: Address & Pick<Write, 'appended'>; holds(entry: Entry | undefined): boolean }
  | { readonly range: Range; holds(entries: readonly Entry[]): boolean }
) & {
  /** All the entries that are likely there, and with which it holds. On a server, that spares a read. */
  readonly presumed?: readonly Entry[];
  /** It does not look at values. A range must then be a `tailOf`. */
  readonly keysOnly?: true;
};

/**
 * Adds writes to a group on behalf of its changes, such as one record that lists them all. What it has read still
 * holds at the commit, so what it numbers is numbered in commit order. To that end it may run more than once.
 */
export interface CommitHook<Payload> {
  /** Its gets mostly find nothing, and it does no harm if told so wrongly. On a server, that spares a read. */
  readonly guesses?: boolean;
  /** Hooks of one kind stand in for each other: one gets the payloads of all, or two would give the same numbers. */
  readonly kind: string;
  /** `payloads` come from the changes that passed their checks. `source` shows the store before the group. */
  writesFor(payloads: Payload[], source: Source): Promise<Write[]> | Write[];
  /** Whoever submitted the change calls this once its commit has ended, whichever way. `stored` if that is certain. */
  ended(payload: Payload, stored?: boolean): void;
}

export interface HookCall {
  readonly hook: CommitHook<never>;
  readonly payload: unknown;
}

/** What commits together or not at all. The core trusts it: limits are checked by whoever builds it. */
export interface Change {
  readonly writes: readonly Write[];
  readonly checks?: readonly Check[];
  readonly hooks?: readonly HookCall[];
  /** The change is refused if this claim is released before it is submitted. */
  readonly claim?: Claim;
  /** All writers need its locks. On a `concurrent` store it shares no commit, and no order, with other changes. */
  readonly apart?: boolean;
}

/** The right to be the only writer of the reserved families, on a store that is not shared. */
export class Claim {
  released = false;

  release(): void {
    this.released = true;
  }
}

/** Told how a change ended. It must not throw. */
export type Done = (error?: PerdureError) => void;

/**
 * The store beneath the public API, with no validation, no copying and no reserved names. The actor
 * runtime and the command line work on this.
 */
export interface Core extends Source {
  readonly capabilities: Capabilities;
  readonly readOnly: boolean;
  /** Commits do not take turns, so what one would number in commit order has to be numbered after it. */
  readonly concurrent?: boolean;
  readonly clock: Clock;
  /** Whether this thread is free during a commit, as far as the last one shows. */
  overlaps(): boolean;
  /** Throws `CLOSED` after `stop()`. */
  assertOpen(): void;
  /** A family must be opened before it is written to. */
  openFamily(name: string): Promise<void>;
  /**
   * Changes commit in the order of submission, except that one with a claim may overtake those that it shares no
   * lock with. `done` is never called synchronously.
   */
  submit(change: Change, done: Done): void;
  snapshot(): Promise<Snapshot>;
  /** Undefined while an earlier claim stands. */
  claim(): Claim | undefined;
}

export function isWriting({ writes, hooks }: Change): boolean {
  return writes.length > 0 || (hooks !== undefined && hooks.length > 0);
}

export function commit(core: Pick<Core, 'submit'>, change: Change): Promise<void> {
  return new Promise((resolve, reject) =>
    core.submit(change, (error) => (error ? reject(error) : resolve())),
  );
}

/** Commits, and tells whether it did. */
export async function unlessConflict(core: Pick<Core, 'submit'>, change: Change): Promise<boolean> {
  try {
    await commit(core, change);
    return true;
  } catch (error) {
    if (hasCode(error, 'CONFLICT')) return false;
    throw error;
  }
}

/** Resolves once everything that was submitted before it has ended. */
export function barrier(core: Core): Promise<void> {
  return commit(core, { writes: [] });
}

export function deletion({ family, prefix }: Pick<Address, 'family' | 'prefix'>, key: string): Write {
  return { family, prefix, key, value: undefined };
}

/** One string for each address, to key a map by. */
export function addressId({ family, prefix, key }: Address): string {
  return `${family} ${prefix.length} ${prefix}${key}`;
}
