import { Problem } from './problems.ts';

// Hono and URLSearchParams let a broken escape through, changed or as it is. Two spellings would then reach one actor,
// and an input would differ from what was sent. So URLs are taken apart here.

/** The path of a URL, with its escapes left as they are. */
export function pathOf({ url }: Request): string {
  const start = url.indexOf('/', url.indexOf('//') + 2);
  const end = url.search(/[?#]/);
  return url.slice(start, end < 0 ? undefined : end);
}

export function decoded(text: string, what: string, code = 'INVALID_REQUEST'): string {
  try {
    return text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    throw new Problem(400, code, `${what} is not percent-encoded UTF-8`);
  }
}

export function parameter({ url }: Request, name: string, code?: string): string | undefined {
  if (!url.includes('?')) return undefined;
  const pairs = /^[^?#]*\?([^#]*)/.exec(url)?.[1]?.split('&') ?? [];
  // A name may be escaped too, and whoever else reads the URL then sees the parameter.
  const [found, another] = pairs.filter((pair) => new URLSearchParams(`?${pair}`).has(name));
  if (another !== undefined)
    throw new Problem(400, 'INVALID_REQUEST', `The parameter ${name} is given twice`);
  return found && decoded(found.replace(/^[^=]*=?/, '').replaceAll('+', ' '), `The parameter ${name}`, code);
}
