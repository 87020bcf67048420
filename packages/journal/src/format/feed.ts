import { type Entry, keyNumber, numberKey, type Source, scanPage, tailOf, type Write } from '@perdure/store';
import { families, unnumberedFeed } from './layout.ts';
import { textOf } from './records.ts';

export const feedPlace = { family: families.feed, prefix: '' } as const;

/** Some events in a row of one actor. */
export type Run = [prefix: string, firstSeq: number, count: number];

/**
 * Positions in a row whose events are trimmed or erased, and which the feed no longer lists. For each type that a trim
 * took events from, it keeps the last of their positions, so a reader still learns that it has missed some.
 */
export type Reclaimed = [count: number, ...trimmed: [type: string, position: number][]];

/** A record of the feed. Its stretches account for every position after `before`, up to `last`. */
export interface FeedRecord {
  readonly before: number;
  readonly last: number;
  readonly stretches: readonly (Run | Reclaimed)[];
}

export function isRun(stretch: Run | Reclaimed): stretch is Run {
  return typeof stretch[0] === 'string';
}

/** How many positions a stretch takes. */
export function lengthOf(stretch: Run | Reclaimed): number {
  return isRun(stretch) ? stretch[2] : stretch[0];
}

/** The last position that has been given; 0 if there is none. A reader wants `feedHead`. */
export async function lastPosition(source: Source): Promise<number> {
  const [last] = (await scanPage(source, tailOf(feedPlace))).entries;
  return last ? keyNumber(last.key) : 0;
}

/** The record that lists the events of one commit, which follow the position `head`. */
export function feedWrite(head: number, runs: readonly Run[]): Write {
  const last = runs.reduce((position, run) => position + run[2], head);
  return { ...feedPlace, key: numberKey(last), value: JSON.stringify(runs) };
}

/** Undefined if the entry is no list of events. */
export function feedRecordOf({ key, value }: Entry): FeedRecord | undefined {
  let stretches: unknown;
  try {
    stretches = JSON.parse(textOf(value));
  } catch {
    return undefined;
  }
  if (!Array.isArray(stretches) || stretches.length === 0 || !stretches.every(isStretch)) return undefined;
  const last = keyNumber(key);
  return { before: stretches.reduce((position, one) => position - lengthOf(one), last), last, stretches };
}

function isStretch(value: unknown): value is Run | Reclaimed {
  if (!Array.isArray(value)) return false;
  if (typeof value[0] === 'string') return isCount(value[1]) && isCount(value[2]);
  const isTrim = (pair: unknown): boolean =>
    Array.isArray(pair) && typeof pair[0] === 'string' && isCount(pair[1]);
  return isCount(value[0]) && value.slice(1).every(isTrim);
}

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) > 0;
}

/** The same on a `concurrent` store, where it gets its positions after the commit. */
export function unnumberedRuns(runs: readonly Run[]): Write {
  return { ...unnumberedFeed, key: '', appended: true, value: JSON.stringify(runs) };
}

/** Undefined if such a record is no list of events. None of them is reclaimed before it has its position. */
export function unnumberedRunsOf(value: Uint8Array): readonly Run[] | undefined {
  const stretches = feedRecordOf({ key: '', value })?.stretches;
  return stretches?.every(isRun) ? stretches : undefined;
}
