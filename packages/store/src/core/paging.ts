import { nextTurn } from '../clock.ts';
import type { Entry } from '../contract.ts';
import type { Address, Range } from '../driver.ts';
import { keyAfter } from '../order.ts';
import { type Core, commit, deletion, type Page, type Source } from './core.ts';

export const PAGE_ROWS = 1000;

/** A range whose `limit` counts all its entries, and may be left out. */
export type Span = Omit<Range, 'limit'> & { readonly limit?: number };

type Scanner = Pick<Source, 'scan'>;

export async function find(source: Pick<Source, 'get'>, address: Address): Promise<Entry | undefined> {
  return (await source.get([address]))[0];
}

export async function scanPage(source: Scanner, range: Range): Promise<Page> {
  return (await source.scan([range]))[0] as Page;
}

/** Streams a span in pages, none of them empty. Other work gets a turn between two reads. */
export async function* pages(source: Scanner, span: Span): AsyncGenerator<Entry[], void> {
  let left = span.limit ?? Infinity;
  let range: Range = { ...span, limit: Math.min(left, PAGE_ROWS) };
  while (left > 0) {
    const { entries, rest } = await scanPage(source, range);
    if (entries.length > left) entries.length = left;
    left -= entries.length;
    if (entries.length > 0) yield entries;
    if (rest === undefined || left === 0) return;
    // A short page means expired entries in the way, and there may be many more.
    range = { ...rest, limit: Math.min(rest.limit * 4, PAGE_ROWS) };
    await nextTurn();
  }
}

export async function collect(source: Scanner, span: Span): Promise<Entry[]> {
  const all: Entry[] = [];
  for await (const entries of pages(source, span)) all.push(...entries);
  return all;
}

export async function lastEntry(source: Scanner, span: Span): Promise<Entry | undefined> {
  const { entries, rest } = await scanPage(source, { ...span, reverse: true, limit: 1 });
  return entries[0] ?? (rest && (await collect(source, rest))[0]);
}

/** Streams, in pages, the prefixes that start with `start`, from `gte` upwards. */
export async function* prefixPages(
  source: Source,
  family: string,
  start = '',
  gte: string = start,
): AsyncGenerator<string[], void> {
  for (let from = gte; ; await nextTurn()) {
    const found = (await source.prefixes(family, from, PAGE_ROWS)).filter((prefix) =>
      prefix.startsWith(start),
    );
    if (found.length > 0) yield found;
    if (found.length < PAGE_ROWS) return;
    from = keyAfter(found.at(-1) as string);
  }
}

/**
 * Deletes a span one page at a time, so that memory does not grow with it. Expired entries go too, or a clock
 * that is set back would bring them to life in a purged span.
 */
export async function purge(core: Core, span: Span): Promise<void> {
  let left = span.limit ?? Infinity;
  for (let range: Span | undefined = span; range && left > 0; ) {
    const {
      entries,
      expired = [],
      rest,
    } = await scanPage(core, { ...range, limit: Math.min(left, PAGE_ROWS) });
    const keys = entries.map(({ key }) => key).concat(expired);
    if (keys.length > 0) await commit(core, { writes: keys.map((key) => deletion(span, key)) });
    left -= entries.length;
    range = rest;
  }
}
