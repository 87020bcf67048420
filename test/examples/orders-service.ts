import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';
import { tempDirectory } from '../support/stores.ts';

const main = join(import.meta.dirname, '../../examples/orders-service/main.ts');

/** Starts the service in a process of its own, with no settings but these and a free port. */
export function launch(env = {}, cwd = tempDirectory()) {
  const child = spawn(process.execPath, [main], { cwd, env: { PORT: '0', ...env } });
  const closed = once(child, 'close');
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const ended = closed.then(([code]) => ({ code, stderr }));
  const end = (signal) => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(async () => void (await end('SIGKILL')));
  return { end, ended, firstLine: once(createInterface(child.stdout), 'line') };
}

/** Launches the service, and gives a client for it. */
export async function serve(env?, cwd?) {
  const { end, ended, firstLine } = launch(env, cwd);
  const first = await Promise.race([firstLine, ended]);
  expect(first).toEqual([expect.stringMatching(/^Listening on http:\/\/127\.0\.0\.1:\d+, on \w+$/)]);
  const [, url, backend] = /(http.*), on (\w+)/.exec(first[0]);

  async function request(method, path, body?, headers = {}) {
    const response = await fetch(url + path, {
      method,
      headers: { 'Content-Type': 'application/json', ...headers },
      body: body?.constructor === Object ? JSON.stringify(body) : body,
      duplex: 'half',
    });
    return { status: response.status, body: await response.json() };
  }
  const get = async (path) => (await request('GET', path)).body;
  const post = (path, body, key?) => request('POST', path, body, key && { 'Idempotency-Key': key });
  const reaches = (id, state) => expect.poll(() => get(`/orders/${id}`)).toMatchObject({ state });

  return {
    url,
    backend,
    end,
    request,
    get,
    post,
    reaches,
    /** Orders lamps, and gives the id once the order is in that state. */
    async order(quantity, state = 'awaitingPayment') {
      const { body } = await post('/orders', { sku: 'lamp', quantity });
      await reaches(body.id, state);
      return body.id;
    },
    /** Opens the event stream. `events` fills in the background. */
    async listen(headers = {}) {
      const abort = new AbortController();
      const response = await fetch(`${url}/events`, { headers, signal: abort.signal });
      const events = [];
      const done = (async () => {
        let text = '';
        for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
          const blocks = (text + chunk).split('\n\n');
          text = blocks.pop();
          for (const block of blocks) {
            const { id, event, data } = Object.fromEntries(
              block.split('\n').map((line) => line.split(/: (.*)/)),
            );
            if (data) events.push({ position: Number(id), event, ...JSON.parse(data) });
          }
        }
      })().then(
        () => 'ended',
        () => 'broken',
      );
      return { response, events, done, close: () => abort.abort() };
    },
  };
}
