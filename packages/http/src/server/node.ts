import type { IncomingMessage, ServerResponse } from 'node:http';
import { getRequestListener, RequestError } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { type Answer, responseOf } from './answer.ts';
import type { Arrival } from './input.ts';
import { problem } from './problems.ts';
import type { Api } from './types.ts';

/** How long the reader of a stream that has ended gets to take the rest. */
const LAST_BYTES_MS = 2000;

/** What a route gets besides the request, and only under `listener`. */
export interface Bindings {
  readonly incoming?: IncomingMessage;
  readonly outgoing?: ServerResponse;
}

export function listenerFor(fetch: (request: Request, bindings: Bindings) => unknown): Api['listener'] {
  return getRequestListener((request, bindings) => fetch(request, bindings as Bindings), {
    // It would replace `Request` and `Response` for the whole process, which is not for a library to do.
    overrideGlobalObjects: false,
    errorHandler: (error) =>
      responseOf(
        error instanceof RequestError
          ? problem({
              status: 400,
              code: 'INVALID_REQUEST',
              detail:
                'The URL or the Host is not valid. An id such as ".." goes into ?id=, with "-" in the path',
            })
          : problem({ status: 500, code: 'INTERNAL' }),
      ),
  });
}

export function arrivalOf(incoming: IncomingMessage | undefined): Arrival {
  if (incoming === undefined) return 'stream';
  // Some frameworks keep what they have read there, and the adapter takes it.
  return incoming.readableDidRead && !Buffer.isBuffer(Reflect.get(incoming, 'rawBody')) ? 'taken' : 'framed';
}

/** Writes a text straight to Node's response. A stream goes through the adapter, which minds the reader's pace. */
export function write(answer: Answer, outgoing: ServerResponse): Response {
  const { status, headers, body } = answer;
  if (body === null || typeof body === 'string') {
    if (body !== null) headers['content-length'] = `${Buffer.byteLength(body)}`;
    outgoing.writeHead(status, headers).end(body ?? undefined);
    return RESPONSE_ALREADY_SENT;
  }
  // Neither a connection that is kept, nor a reader that has stalled, may hold up `server.close()`.
  outgoing.shouldKeepAlive = false;
  void body.ended.then(() => setTimeout(() => outgoing.destroy(), LAST_BYTES_MS).unref());
  return responseOf(answer);
}
