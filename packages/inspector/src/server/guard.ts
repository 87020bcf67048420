import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** Sent with every response. The page may load and call nothing but its own server, and no markup can come from text. */
export const SECURITY_HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  // Not `no-referrer`, under which a browser may send `Origin: null` with the page's own requests.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
} as const;

/**
 * Why a request is refused, if it is. `Host` keeps out a name that was made to resolve to this machine, and `Origin`
 * any other page. The token is in no cookie, since a browser would send that to every port of 127.0.0.1.
 */
export function refusalOf(
  { headers, method }: IncomingMessage,
  url: URL,
  port: number,
  token: string,
): [status: number, message: string] | undefined {
  const hosts = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  if (!hosts.includes(headers.host ?? ''))
    return [403, `The inspector answers only as ${hosts.join(' and ')}`];
  if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`)
    return [403, 'The inspector answers only its own page'];
  // A link or a form can carry a parameter, but no header.
  const inUrl = method === 'POST' ? undefined : url.searchParams.get('token');
  const given = /^Bearer (.+)$/.exec(headers.authorization ?? '')?.[1] ?? inUrl ?? '';
  if (timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', token, 'buffer'))) return undefined;
  return [
    401,
    'The token is missing or wrong: open the URL that perdure inspect has printed. It changes at each start',
  ];
}
