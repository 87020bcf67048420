import { erasures, outboxPlace, unnumberedSends } from '@perdure/journal';
import {
  collect,
  DAMAGED,
  type Entry,
  hasCode,
  messageOf,
  PerdureError,
  pastDamage,
  printable,
  type Source,
  type Span,
} from '@perdure/store';
import type { Count } from '../protocol/answers.ts';
import { cursorAt } from './query.ts';

/** The items of one page of a list. */
export const PAGE = 50;
/** A count ends here, so that it takes the same time in any store. */
export const MOST_COUNTED = 1000;

export interface Located extends Entry {
  readonly prefix: string;
}

/** Up to `limit` entries of a span, damaged ones too, and the key of the next. */
export async function pageOf(
  source: Source,
  span: Span,
  limit: number,
): Promise<{ entries: Entry[]; next: string | undefined }> {
  const entries = await collect(pastDamage(source), { ...span, limit: limit + 1 });
  return { entries: entries.slice(0, limit), next: entries[limit]?.key };
}

export async function countOf(source: Source, span: Span): Promise<Count> {
  const { entries, next } = await pageOf(source, span, MOST_COUNTED);
  return { count: entries.length, exact: next === undefined };
}

/** The same across the prefixes of a family that begin with `start`, without those of an actor that is being erased. */
export async function pageAcross(
  source: Source,
  { family, start = '' }: { family: string; start?: string },
  [from, gte]: readonly [prefix: string, key: string],
  limit: number,
): Promise<{ entries: Located[]; next: string | undefined }> {
  const erasing = await erasures(source);
  const prefixes = (await source.prefixes(family, from || start, limit + 1 + erasing.size)).filter(
    (prefix) => prefix.startsWith(start) && !erasing.has(prefix),
  );
  const found: Located[] = [];
  // Most prefixes have one entry, so the first reads are short, and go together.
  for (let i = 0; i < prefixes.length && found.length <= limit; i += PAGE) {
    const ranges = prefixes
      .slice(i, i + PAGE)
      .map((prefix) => ({ family, prefix, gte: prefix === from ? gte : undefined, limit: 2 }));
    for (const [j, { entries, rest }] of (await pastDamage(source).scan(ranges)).entries()) {
      const wanted = limit + 1 - found.length - entries.length;
      const more = rest && wanted > 0 ? await collect(pastDamage(source), { ...rest, limit: wanted }) : [];
      for (const entry of [...entries, ...more]) found.push({ ...entry, prefix: prefixes[i + j] as string });
    }
  }
  const next = found[limit];
  // The entries that were left under `from` may have gone, and then the prefixes end one early.
  const last = prefixes.length > limit ? (prefixes.at(-1) as string) : undefined;
  return {
    entries: found.slice(0, limit),
    next: next ? cursorAt(next.prefix, next.key) : last && cursorAt(`${last}\0`, ''),
  };
}

/** A page of the sends that wait: those in the outbox, and then those that PostgreSQL has yet to give a number. */
export async function sendsFrom(
  source: Source,
  [from, gte]: readonly [prefix: string, key: string],
  limit: number,
): Promise<{ entries: Located[]; next: string | undefined }> {
  const entries: Located[] = [];
  for (const place of [outboxPlace, unnumberedSends].filter(({ prefix }) => prefix >= from)) {
    const { prefix } = place;
    const page = await pageOf(
      source,
      { ...place, gte: prefix === from ? gte : undefined },
      limit - entries.length,
    );
    entries.push(...page.entries.map((entry) => ({ ...entry, prefix })));
    if (page.next !== undefined) return { entries, next: cursorAt(prefix, page.next) };
  }
  return { entries, next: undefined };
}

/** Throws for an entry that a scan has passed over as damaged. */
export function sound(entry: Entry): Entry {
  if (entry.value === DAMAGED) throw new Error('its checksum does not match');
  return entry;
}

/** Why one record cannot be shown, which must not hide the others. A failure of the store itself is thrown on. */
export function problemOf(error: unknown): string {
  const isOfRecord =
    !(error instanceof PerdureError) ||
    (['CORRUPT', 'RECOVERY', 'CONFIG', 'ENTRY_NOT_FOUND'] as const).some((code) => hasCode(error, code));
  if (!isOfRecord) throw error;
  return explained(error);
}

/** An error's message, in the words of the command. */
export function explained(error: unknown): string {
  return printable(
    messageOf(error).slice(0, 2000).replace('encryption.keys', 'the --key-file, or PERDURE_KEYS'),
  );
}
