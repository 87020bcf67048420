import { messageOf, PerdureError } from '@perdure/actors';
import { TAGGED } from '../wire/protocol.ts';
import { unpack } from '../wire/values.ts';
import { Problem } from './problems.ts';
import type { Settings } from './settings.ts';
import { parameter } from './url.ts';

const JSON_TYPE = /^application\/(vnd\.perdure\+)?json\s*(;|$)/i;
const OTHER_CHARSET = /;\s*charset=(?!"?utf-?8\b)/i;
/** So much of a body that is too large is still taken, since many senders read no answer until they have finished. */
const DISCARD_BYTES = 8 * 1024 * 1024;
const utf8 = new TextDecoder('utf-8', { fatal: true });

/**
 * How a body comes: as any `stream`; `framed` by an HTTP parser, which holds it to its `Content-Length`; or not at
 * all, because it was `taken` before the API got the request.
 */
export type Arrival = 'stream' | 'framed' | 'taken';

/** Whether the caller wants its answer tagged. */
export function acceptsTags(request: Request): boolean {
  return request.headers.get('accept')?.includes(TAGGED) === true;
}

/** The input of a command or query. */
export async function inputOf(request: Request, arrival: Arrival, settings: Settings): Promise<unknown> {
  if (request.method !== 'POST') return parse(parameter(request, 'input'), false, settings);
  const { headers } = request;
  const type = headers.get('content-type') ?? '';
  // Also without a body: a page of another site can make a browser post anything but JSON, with the user's cookies.
  const form = JSON_TYPE.exec(type);
  if (form === null || OTHER_CHARSET.test(type))
    throw new Problem(415, 'NOT_JSON', 'The Content-Type must be application/json, in UTF-8');
  if ((headers.get('content-encoding') ?? 'identity') !== 'identity')
    throw new Problem(415, 'NOT_JSON', 'The body must not be compressed');
  return parse(await bodyOf(request, arrival, settings), form[1] !== undefined, settings);
}

function parse(
  given: string | ArrayBuffer | Buffer | undefined,
  tagged: boolean,
  { codecs }: Settings,
): unknown {
  try {
    const text = typeof given === 'object' ? utf8.decode(given) : given;
    return text ? unpack(JSON.parse(text), codecs, tagged) : undefined;
  } catch (error) {
    throw new Problem(400, 'INVALID_JSON', `The input cannot be read: ${messageOf(error).slice(0, 300)}`);
  }
}

function bodyOf(request: Request, arrival: Arrival, settings: Settings): Promise<ArrayBuffer | Buffer> {
  const { maxBodyBytes, bodyTimeoutMs } = settings;
  const length = request.headers.get('content-length');
  if (Number(length) > maxBodyBytes) throw tooLarge(maxBodyBytes);
  // It would pass for an empty one.
  if (arrival === 'taken' || request.bodyUsed) throw alreadyRead();
  return new Promise((resolve, reject) => {
    const late = (): void =>
      reject(new Problem(408, 'BODY_TIMEOUT', `The body did not arrive within ${bodyTimeoutMs} ms`));
    const timer = setTimeout(late, bodyTimeoutMs);
    const reading =
      arrival === 'framed' && length !== null ? request.arrayBuffer() : readUpTo(maxBodyBytes, request);
    reading.then(
      (bytes) => {
        clearTimeout(timer);
        resolve(bytes);
      },
      (error: unknown) => {
        clearTimeout(timer);
        reject(error instanceof Problem ? error : new Problem(400, 'INVALID_REQUEST', 'The body broke off'));
      },
    );
  });
}

async function readUpTo(maxBytes: number, request: Request): Promise<Buffer> {
  const reader = request.body?.getReader();
  const chunks: Uint8Array[] = [];
  for (let bytes = 0; ; ) {
    const chunk = (await reader?.read())?.value as Uint8Array | undefined;
    if (reader === undefined || chunk === undefined) return Buffer.concat(chunks);
    bytes += chunk.length;
    if (bytes > maxBytes) {
      discard(reader).catch(() => {});
      throw tooLarge(maxBytes);
    }
    chunks.push(chunk);
  }
}

/** It does not cancel, since some servers would close the connection before the answer is out. */
async function discard(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<void> {
  for (let bytes = 0; bytes < DISCARD_BYTES; ) bytes += (await reader.read()).value?.length ?? Infinity;
}

function alreadyRead(): PerdureError {
  return new PerdureError(
    'CONFIG',
    'The body of the request was read already: mount the API before any body parser, and use input() in authorize',
  );
}

function tooLarge(maxBytes: number): Problem {
  return new Problem(413, 'BODY_TOO_LARGE', `The body is larger than the limit of ${maxBytes} bytes`);
}
