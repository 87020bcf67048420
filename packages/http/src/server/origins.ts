import { type Answer, noContent } from './answer.ts';

/** Tells a browser what a page of another origin may send. It counts only with the headers of `share`. */
export function preflight(request: Request): Answer {
  const asked = request.headers.get('access-control-request-headers') ?? '';
  return noContent({
    'access-control-allow-methods': 'GET, POST',
    'access-control-allow-headers': /^[\w, -]*$/.test(asked) ? asked : '',
    'access-control-max-age': '7200',
  });
}

/** Lets a page of a listed origin read the answer. */
export function share({ headers }: Answer, request: Request, origins: ReadonlySet<string>): void {
  const origin = request.headers.get('origin') ?? '';
  headers.vary = 'Origin';
  if (!origins.has(origin)) return;
  headers['access-control-allow-origin'] = origin;
  headers['access-control-allow-credentials'] = 'true';
  headers['access-control-expose-headers'] = 'Retry-After';
}
