import { type Address, type Entry, token, type Write } from '@perdure/store';
import { families } from './layout.ts';
import { textOf } from './records.ts';

// These records only say when the feed is worth a pass, and where one stands. No reader of the feed depends on them.

/** Each record here holds a count of deleted events. It commits with their deletion, so a crash loses none. */
export const freedPlace = { family: families.meta, prefix: 'freed' } as const;

export const reclaimingAddress: Address = { family: families.meta, prefix: 'reclaiming', key: '' };

/** A pass over the feed. It has done the positions up to `after`, and ends before the record at `until`. */
export interface Pass {
  readonly after: number;
  readonly until: number;
  /** How many positions up to `after` are reclaimed. */
  readonly reclaimed: number;
}

/** How far the reclaiming of the feed has come. */
export interface Reclaiming {
  /** About how many events were deleted since the last pass began. */
  readonly freed: number;
  /** How many positions were reclaimed when the last pass ended. Absent until one has. */
  readonly reclaimed?: number;
  readonly pass?: Pass;
}

/** Undefined if the entry holds something else. */
export function reclaimingOf({ value }: Entry): Reclaiming | undefined {
  try {
    const { freed, reclaimed, pass } = JSON.parse(textOf(value)) as Reclaiming;
    const counts = [freed, reclaimed ?? 0, ...(pass ? [pass.after, pass.until, pass.reclaimed] : [])];
    return counts.every((n) => Number.isSafeInteger(n) && n >= 0) ? { freed, reclaimed, pass } : undefined;
  } catch {
    return undefined;
  }
}

/** With a token, so that the record never comes back to a value that a stale instance has read. */
export function reclaimingWrite(state: Reclaiming): Write {
  return { ...reclaimingAddress, value: JSON.stringify({ ...state, token: token() }) };
}
