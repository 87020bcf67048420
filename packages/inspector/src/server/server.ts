import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Journal } from '@perdure/journal';
import { type ErrorCode, PerdureError } from '@perdure/store';
import { Query } from '../store/query.ts';
import { Reader } from '../store/reader.ts';
import { explained } from '../store/records.ts';
import type { Definitions } from '../views/moment.ts';
import { type File, filesOf } from './files.ts';
import { refusalOf, SECURITY_HEADERS } from './guard.ts';
import { actions, viewsOf } from './routes.ts';

export interface InspectorOptions {
  /** On a store that is open for reading only. It gives events as they were stored. */
  readonly journal: Journal;
  /** The store, as the page names it. */
  readonly store: string;
  readonly backend: string;
  readonly definitions: Definitions | undefined;
  /** 0 for any that is free. */
  readonly port: number;
  /** Opens the store for one change. Without it, the inspector changes nothing. */
  readonly writing: ((change: (journal: Journal) => Promise<void>) => Promise<void>) | undefined;
  /** A request has failed for a reason that Perdure does not know. */
  onFault(error: unknown): void;
}

export interface Inspector {
  /** The page's address, with its token. */
  readonly url: string;
  /** Resolves once nothing uses the store any more. */
  close(): Promise<void>;
}

type Reply = File & { readonly status: number };

const STATUS: Partial<Record<ErrorCode, number>> = {
  CONFIG: 400,
  LIMIT: 400,
  ENTRY_NOT_FOUND: 404,
  CONFLICT: 409,
};

/** Serves the page on 127.0.0.1. */
export async function startInspector(options: InspectorOptions): Promise<Inspector> {
  const { journal, store, backend, definitions, writing } = options;
  const token = randomBytes(24).toString('base64url');
  const files = await filesOf(token);
  const reader = new Reader(journal);
  const defined = definitions && [...definitions.actors.keys()];
  const views = viewsOf(
    { store, backend, encrypted: journal.keyring !== undefined, writable: writing !== undefined, defined },
    definitions,
  );

  async function answer(request: IncomingMessage, signal: AbortSignal): Promise<Reply> {
    const address = `http://127.0.0.1${request.url}`;
    if (!request.url?.startsWith('/') || !URL.canParse(address)) return failure(400, 'The path is not valid');
    const url = new URL(address);
    const refusal = refusalOf(request, url, port, token);
    if (refusal) return failure(...refusal);
    const name = /^\/api\/(.+)/.exec(url.pathname)?.[1] ?? '';
    const [file, view, action] = [files.get(url.pathname), views.get(name), actions.get(name)];
    if (!file && !view && !action) return failure(404, 'There is no such page');
    if (!(action ? ['POST'] : ['GET', 'HEAD']).includes(request.method ?? ''))
      return failure(405, `Use ${action ? 'POST' : 'GET'}`);
    if (file) return { status: 200, ...file };
    const query = new Query(url.searchParams);
    if (view) return json(await reader.read((pinned) => view(pinned, query), signal));
    if (!action || !writing) return failure(403, 'This inspector only reads: start it with --write');
    await reader.inTurn(() => writing((writable) => action(writable, query)));
    return json({});
  }

  const server = createServer(async (request, response) => {
    const gone = new AbortController();
    response.once('close', () => gone.abort());
    const { status, type, body } = await answer(request, gone.signal).catch((error: unknown) => {
      if (error instanceof PerdureError) return failure(STATUS[error.code] ?? 500, explained(error));
      if (!gone.signal.aborted) options.onFault(error);
      return failure(500, explained(error));
    });
    response.writeHead(status, { ...SECURITY_HEADERS, 'Content-Type': `${type}; charset=utf-8` }).end(body);
  });
  await once(server.listen(options.port, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://127.0.0.1:${port}/?token=${token}`,
    async close(): Promise<void> {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
      await reader.inTurn(async () => {});
    },
  };
}

function json(answer: unknown): Reply {
  return { status: 200, type: 'application/json', body: JSON.stringify(answer) };
}

function failure(status: number, message: string): Reply {
  return { status, type: 'text/plain', body: message };
}
