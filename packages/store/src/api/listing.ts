import type { PageOptions } from '../contract.ts';
import type { Source } from '../core/core.ts';
import { tags } from '../core/envelope.ts';
import { collect, PAGE_ROWS, prefixPages } from '../core/paging.ts';
import { describe, PerdureError } from '../errors.ts';
import { checkCount, checkName, checkOptions, checkText, RESERVED_PREFIX } from '../limits.ts';
import { compareKeys, keyAfter } from '../order.ts';

export async function listNames(source: Source, page: PageOptions): Promise<string[]> {
  const { gte, limit } = boundsOf(page, 'names');
  const names = (await source.families()).filter((name) => !name.startsWith(RESERVED_PREFIX));
  return names
    .filter((name) => compareKeys(name, gte) >= 0)
    .sort(compareKeys)
    .slice(0, limit);
}

export async function listPrefixes(
  source: Source,
  family: string,
  page: PageOptions & { readonly of?: keyof typeof tags },
): Promise<string[]> {
  checkName(family);
  const { gte, limit } = boundsOf(page, 'prefixes', 'of');
  const { of = 'collections' } = page;
  if (!Object.hasOwn(tags, of))
    throw new PerdureError('CONFIG', `of is "collections" or "states", not ${describe(of)}`);
  const tag = tags[of];
  const listed: string[] = [];
  for await (const prefixes of prefixPages(source, family, tag, tag + gte)) {
    for (const prefix of prefixes) {
      if (listed.length === limit) return listed;
      // Its entries may all have expired.
      if ((await collect(source, { family, prefix, limit: 1 })).length > 0)
        listed.push(prefix.slice(tag.length));
    }
  }
  return listed;
}

function boundsOf(page: PageOptions, method: string, ...more: string[]): { gte: string; limit: number } {
  checkOptions(page, ['after', 'limit', ...more], method, 'CONFIG');
  const { after, limit = PAGE_ROWS } = page;
  checkCount(limit, 'limit', 'CONFIG');
  if (after === undefined) return { gte: '', limit };
  checkText(after, 'option after', 'CONFIG');
  return { gte: keyAfter(after), limit };
}
