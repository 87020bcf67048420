import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { createClient } from 'perdure/client';
import { createApi } from 'perdure/http';
import { onTestFinished } from 'vitest';
import { start } from '../support/actors.ts';
import { Account, actors } from './bank.ts';

/** A server on 127.0.0.1 that is closed when the test ends. */
export async function listen(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return { server, port, url: `http://127.0.0.1:${port}` };
}

/** The bank's API, unless the options say otherwise, on a system of its own. */
export async function serve(options = {}, systemOptions = {}) {
  const system = await start({ store: 'memory:', actors: [Account], ...systemOptions });
  const api = createApi(system, { actors, authorize: () => true, ...options });
  const { server, port, url } = await listen(api.listener);
  const call = async (path, init?) => answerOf(await fetch(url + path, init));
  return {
    ...{ system, api, server, port, url },
    log: system.logger.lines,
    client: createClient({ url, codecs: options.codecs }),
    call,
    post: (path, body?, headers = {}) => call(path, posting(body, headers)),
    stored: async () => (await system.metrics()).position,
  };
}

/** A text, bytes or a stream go as they are, and anything else as JSON. */
export function posting(body?, headers = {}) {
  const isRaw = typeof body === 'string' || body instanceof Uint8Array || body instanceof ReadableStream;
  return {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: isRaw ? body : JSON.stringify(body),
    duplex: 'half',
  };
}

export async function answerOf(response) {
  const text = await response.text();
  const { status } = response;
  return { status, headers: Object.fromEntries(response.headers), body: text ? JSON.parse(text) : undefined };
}

/** What an error looks like, for `toMatchObject`. */
export const problem = (status, code, more = {}) => ({
  status,
  headers: { 'content-type': 'application/problem+json' },
  body: { status, code, ...more },
});

/** Sends a request that `fetch` would mend or refuse. `text()` gives what has come back so far. */
export function rawRequest(port, line, headers: string[] = [], body = '') {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  let received = '';
  socket.on('data', (chunk) => {
    received += chunk;
  });
  socket.write([`${line} HTTP/1.1`, 'Host: 127.0.0.1', ...headers, '', body].join('\r\n'));
  onTestFinished(() => void socket.destroy());
  return { socket, text: () => received };
}

/** Reads a stream in the background. */
export function collect(stream) {
  const seen = [];
  const ended = (async () => {
    for await (const item of stream) seen.push(item);
  })();
  ended.catch(() => {});
  return { seen, ended, seqs: () => seen.map(({ seq }) => seq) };
}

/** Follows an actor through a client, until the test ends. */
export function follow(ref, after?) {
  const abort = new AbortController();
  onTestFinished(() => abort.abort());
  return { ...collect(ref.events({ after, signal: abort.signal })), abort: () => abort.abort() };
}

export const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
