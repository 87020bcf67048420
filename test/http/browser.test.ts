import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.ts';
import { lossyProxy } from './proxy.ts';
import { listen, serve } from './rig.ts';

let browser: Awaited<ReturnType<typeof launchBrowser>>;
let script: string;

beforeAll(async () => {
  // For a browser, an import of one of Node's modules is an error.
  const { outputFiles } = await build({
    stdin: { contents: "export * from 'perdure/client'", resolveDir: import.meta.dirname },
    ...{ bundle: true, minify: true, platform: 'browser', globalName: 'perdure', write: false },
  });
  script = outputFiles[0].text;
  browser = await launchBrowser();
});
afterAll(() => browser?.close());

/** Serves a page that has the client as `perdure`, and passes `/api` on. */
const site = (listener?) =>
  listen((request, response) => {
    if (request.url.startsWith('/api/')) return listener(request, response);
    if (request.url === '/client.js')
      return response.setHeader('content-type', 'text/javascript').end(script);
    response.setHeader('set-cookie', 'user=alice').setHeader('content-type', 'text/html');
    response.end('<script src="/client.js"></script>');
  });

async function visit(url) {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const page = await context.newPage();
  await page.goto(url);
  return page;
}

test('the client is under 5 kB gzipped', () => {
  expect(gzipSync(script).length).toBeLessThan(5000);
});

test('a page asks, is refused, and gets values and ids of every kind back', async () => {
  const { api } = await serve({ basePath: '/api' });
  const page = await visit((await site(api.listener)).url);
  const found = await page.evaluate(async () => {
    const client = perdure.createClient({ url: '/api' });
    const ref = client.ref('account', 'al');
    const refusal = await ref.ask('withdraw', { amount: 3 }).catch((error) => error);
    const [date, map, bytes] = await ref.ask('keep', [
      new Date(5),
      new Map([[1n, new Set()]]),
      Uint8Array.of(255),
    ]);
    const ids = [];
    for (const id of ['..', '.', 'a/b?#', '\0é'])
      ids.push((await client.ref('account', id).ask('whoami')).id);
    return {
      balance: await ref.ask('deposit', { amount: 5 }),
      refusal: [refusal instanceof perdure.Refusal, refusal.code, refusal.details.short === 3n],
      values: [date.getTime(), map.get(1n) instanceof Set, bytes instanceof Uint8Array && bytes[0]],
      ids,
    };
  });
  expect(found).toEqual({
    balance: 5,
    refusal: [true, 'NO_FUNDS', true],
    values: [5, true, 255],
    ids: ['..', '.', 'a/b?#', '\0é'],
  });
});

test("through a proxy that loses answers, asks count once, and the client's stream and an EventSource resume", async () => {
  const { api, stored } = await serve({ basePath: '/api' });
  const { port } = await site(api.listener);
  // Each of these is cut the first time that it passes: the reply 3, the reply 7, and event 4 in either stream.
  const losses = [/\r\n\r\n3\n$/, /7\n$/, /"seq":4/, /"seq":4/];
  const url = await lossyProxy(
    () => port,
    (chunk) => {
      const index = losses.findIndex((pattern) => pattern.test(chunk));
      return index < 0 ? undefined : losses.splice(index, 1)[0].exec(chunk).index;
    },
  );
  const page = await visit(url);
  const found = await page.evaluate(async () => {
    const ref = perdure.createClient({ url: '/api' }).ref('account', 'al');
    const [replies, followed, sourced] = [[], [], []];
    const source = new EventSource('/api/account/al/events');
    const sourcing = new Promise((resolve) => {
      source.onmessage = ({ data }) => sourced.push(JSON.parse(data).seq) === 10 && resolve();
    });
    const following = (async () => {
      for await (const { seq } of ref.events()) if (followed.push(seq) === 10) break;
    })();
    for (let i = 0; i < 10; i++) replies.push(await ref.ask('deposit', { amount: 1 }));
    await Promise.all([sourcing, following]);
    return [replies, followed, sourced];
  });
  expect([found, losses, await stored()]).toEqual([Array(3).fill([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]), [], 10]);
});

test("a page of a listed origin may call with the user's cookie, and any other cannot", async () => {
  const [listed, other] = [await site(), await site()];
  const { url, stored } = await serve({
    origins: [listed.url],
    authorize: ({ request }) => request.headers.get('cookie') === 'user=alice',
  });
  const tries = async ({ url, timeoutMs }) => {
    const credentials = 'include';
    const send = (request) => fetch(request, { credentials });
    const ref = perdure
      .createClient({ url, fetch: send, timeoutMs, headers: { 'x-app': '1' } })
      .ref('account', 'al');
    for (const headers of [{}, { 'content-type': 'application/json' }])
      await fetch(`${url}/account/al/touch`, { method: 'POST', mode: 'no-cors', credentials, headers });
    const outcomes = [
      await ref.ask('deposit', { amount: 5 }).catch(({ code }) => code),
      await ref.ask('withdraw', { amount: 9 }).catch(({ code }) => code),
    ];
    const first = ref.events()[Symbol.asyncIterator]().next();
    return [
      ...outcomes,
      await first.then(
        ({ value }) => value.type,
        ({ code }) => code,
      ),
    ];
  };
  expect(await (await visit(listed.url)).evaluate(tries, { url })).toEqual([5, 'NO_FUNDS', 'Deposited']);
  expect(await (await visit(other.url)).evaluate(tries, { url, timeoutMs: 300 })).toEqual(
    Array(3).fill('NETWORK'),
  );
  expect(await stored()).toBe(1);
});
