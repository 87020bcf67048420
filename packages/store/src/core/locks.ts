import type { Address } from '../driver.ts';
import { RESERVED_PREFIX } from '../limits.ts';
import type { Change } from './core.ts';

/**
 * All writers share the prefixes of these families, so each entry has a lock of its own. That leaves no lock for a
 * range. Whoever writes to a store must agree on this list: it is part of the format.
 */
const LOCKED_BY_KEY: ReadonlySet<string> = new Set(
  ['due', 'expiry', 'keys', 'meta', 'outbox'].map((name) => RESERVED_PREFIX + name),
);

/** The lock that covers an address. In Perdure's own families one covers a prefix of them all, and so a whole actor. */
export function lockOf({ family, prefix, key }: Omit<Address, 'key'> & { readonly key?: string }): string {
  if (LOCKED_BY_KEY.has(family)) return `${family} ${prefix} ${key}`;
  return family.startsWith(RESERVED_PREFIX) ? prefix : `${family} ${prefix}`;
}

/** The locks of a change, but for what its hooks add. */
export function locksOf({ writes, checks = [] }: Change): string[] {
  return [...writes, ...checks.map((check) => ('address' in check ? check.address : check.range))].map(
    lockOf,
  );
}

export function assertLockable(range: Omit<Address, 'key'>): void {
  if (LOCKED_BY_KEY.has(range.family)) throw new Error(`No condition may be on a range of ${range.family}`);
}
