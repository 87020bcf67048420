import { keyNumber, numberKey, type Source, scanPage, tailOf, type Write } from '@perdure/store';
import { families } from './layout.ts';

export const feedPlace = { family: families.feed, prefix: '' } as const;

/** Some events in a row of one actor. */
export type Run = [prefix: string, firstSeq: number, count: number];

/** The position of the last event in the store; 0 if there is none. */
export async function feedHead(source: Source): Promise<number> {
  const [last] = (await scanPage(source, tailOf(feedPlace))).entries;
  return last ? keyNumber(last.key) : 0;
}

/** The record that lists the events of one commit, which follow the position `head`. */
export function feedWrite(head: number, runs: readonly Run[]): Write {
  const last = runs.reduce((position, run) => position + run[2], head);
  return { ...feedPlace, key: numberKey(last), value: JSON.stringify(runs) };
}
