import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { manualClock, settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { begin, contentOf, json, launch, perdure } from '../cli/perdure.ts';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { encryption, inspect, OFFICE, office, withKeys } from './rig.ts';

async function stopped(backend = 'sqlite', options = {}) {
  const { store, system, clerk } = await office(backend, options);
  await clerk('ann').ask('note', 'secret');
  await system.stop();
  return store;
}

/** `fetch` sets `Host` by itself. */
async function send(url, path, headers = {}, method = 'GET') {
  const [response] = await once(request(url.origin, { path, headers, method }).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

test('it prints one URL on 127.0.0.1, with a new token each time, and a signal ends it with 0', async () => {
  const store = await stopped();
  const { child, output, ended } = launch(['inspect', store, '--json']);
  await expect.poll(() => output.stdout).toContain('\n');
  const { url } = JSON.parse(output.stdout);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}$/);
  expect(await (await fetch(url)).text()).toContain('<title>Perdure</title>');
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 0, stdout: `{"url":"${url}"}\n` });
  const again = await inspect(store, ['--port', new URL(url).port]);
  expect(again.url.origin).toBe(new URL(url).origin);
  expect((await fetch(url)).status).toBe(401);
});

test('a wrong port, store, module or key is named, and nothing is served', async () => {
  const [store, sealed] = [await stopped(), await stopped('sqlite', { encryption })];
  const { url } = await inspect(store);
  for (const [args, code, message, options] of [
    [[store, '--port', url.port], 1, `Cannot listen on port ${url.port} (it is in use)`],
    [[store, '--port', '70000'], 2, 'Give a port up to 65535'],
    [[store, '--port', 'http'], 2, 'Give a whole number'],
    [[store, '--actors', 'none.js'], 2, 'There is no file "none.js"'],
    [[`${store}?readOnly=true`, '--write'], 2, 'take readOnly out'],
    [[await freshUrl('sqlite')], 1, 'store'],
    [['memory:'], 2, 'A memory store ends with its process'],
    [[], 2, 'PERDURE_STORE'],
    [[sealed], 2, 'give the key "k" in the --key-file, or PERDURE_KEYS'],
    [[sealed], 2, 'does not open with the key "k"', { env: { PERDURE_KEYS: `k=${'00'.repeat(32)}` } }],
  ]) {
    expect(await perdure(['inspect', ...args], options)).toEqual({
      code,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  }
  const found = begin(['inspect'], { env: { ...withKeys.env, PERDURE_STORE: sealed } });
  await expect.poll(() => found.output.stdout).toContain('token=');
});

test('it answers only with its token, under its own name, and to its own page', async () => {
  const { url, token } = await inspect(await stopped(), ['--write']);
  const bearer = { authorization: `Bearer ${token}` };
  const action = '/api/discard-letter?actor=clerk&id=ann&key=a1';
  for (const [status, path, headers, method] of [
    [200, '/api/feed', bearer],
    [200, '/api/feed', { ...bearer, host: `localhost:${url.port}`, origin: `http://localhost:${url.port}` }],
    ...['/', '/page.js', '/page.css', '/api/feed', '/none'].map((path) => [401, path]),
    [401, `/api/feed?token=${token.slice(1)}`],
    [401, '/api/feed', { authorization: 'Bearer ' }],
    [401, `${action}&token=${token}`, {}, 'POST'],
    [403, '/api/feed', { ...bearer, host: `shop.example:${url.port}` }],
    [403, '/api/feed', { ...bearer, host: '127.0.0.1' }],
    [403, '/api/feed', { ...bearer, origin: 'http://shop.example' }],
    [403, action, { ...bearer, origin: 'http://127.0.0.1' }, 'POST'],
    [403, action, { ...bearer, origin: 'null' }, 'POST'],
    [404, '/api/constructor', bearer],
    [404, '/../package.json', bearer],
    [405, action, bearer],
    [405, '/api/feed', bearer, 'POST'],
  ]) {
    const response = await send(url, path, headers, method);
    expect(response.status, `${path} ${JSON.stringify(headers)}`).toBe(status);
    expect(response.body.includes('secret')).toBe(status === 200);
    expect(response.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(response.headers['content-security-policy']).not.toContain('unsafe');
    expect(response.headers).not.toHaveProperty('access-control-allow-origin');
  }
});

test.each(['sqlite', 'postgres'])('on %s, a wrong parameter gets a 400 that names it', async (backend) => {
  const { request: ask, running } = await inspect(await stopped(backend), ['--actors', OFFICE]);
  const ann = { actor: 'clerk', id: 'ann' };
  for (const [name, parameters, status, message] of [
    ['moment', { ...ann, seq: '-1' }, 400, 'seq must be a whole number'],
    ['moment', { ...ann, seq: '1e3' }, 400, 'seq must be a whole number'],
    ['moment', { ...ann, seq: 2 }, 404, 'has no event 2: its last is 1'],
    ['actor', { id: 'ann' }, 400, 'actor is missing'],
    ['actor', { actor: 'clerk/ann', id: 'x' }, 400, 'is not a type of actor'],
    ['actor', { actor: 'clerk', id: 'x'.repeat(5000) }, 400, 'parameter id'],
    ['actor', { actor: 'clerk', id: 'bob' }, 404, 'The store has no clerk "bob"'],
    ['flow', { ...ann, seq: 0 }, 404, 'no event 0'],
    ['actors', { from: '[1]' }, 400, 'is not the start of a page'],
    ['letters', { from: '{' }, 400, 'is not the start of a page'],
    ['rows', { name: 'none' }, 404, 'no projection "none"'],
    ['feed', { after: 999, before: 0 }, 200, '"lines":[]'],
    ['actors', { search: "\0' OR 1=1 --" }, 200, '"items":[]'],
  ]) {
    const response = await ask(name, parameters);
    expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(message)]);
  }
  expect(running.output.stderr).not.toContain('failed');
});

test('the page is told the database, and not its password', async () => {
  const url = new URL(await stopped('postgres'));
  url.password ||= 'hunter2';
  const { store } = await (await inspect(url.href)).ask('about');
  expect(store).toBe(`${url.host}${url.pathname}, schema ${url.searchParams.get('schema')}`);
});

test.each(['lsm', 'sqlite', 'postgres'])(
  'without --write it changes nothing on %s, though work is due',
  async (backend) => {
    const { store, system, clerk, deps } = await office(backend, {
      clock: manualClock(Date.now() - 86_400_000),
    });
    deps.down = true;
    await clerk('ann').ask('remind', 1000);
    await clerk('ann').ask('notify', 'hello');
    await settle(system);
    await system.stop();
    const before = await contentOf(store);
    const { ask, act, finish, running } = await inspect(store, ['--actors', OFFICE]);
    const ann = { actor: 'clerk', id: 'ann' };
    for (const view of [
      'census',
      'rates',
      'actors',
      'actor',
      'events',
      'moment',
      'flow',
      'feed',
      'timers',
      'sends',
    ])
      await finish(view, ann);
    expect(await ask('overview')).toMatchObject({
      overdue: { count: 1, exact: true },
      tasks: [{ name: 'notify', retrying: 1, overdueSince: expect.any(Number) }],
    });
    const [{ request: task }] = (await ask('tasks')).items;
    await expect(act('discard-task', { ...ann, ...task })).rejects.toThrow('403 This inspector only reads');
    running.interrupt();
    expect((await running.ended).code).toBe(0);
    expect(await contentOf(store)).toEqual(before);
  },
);

test('a store of the first release is shown, and --write does not raise its format', async () => {
  const store = join(tempDirectory(), 'old');
  cpSync(join(import.meta.dirname, '../releases/format-1/sqlite'), store, { recursive: true });
  expect(await perdure(['inspect', store, '--write'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('upgrade the service first'),
  });
  const { ask, all } = await inspect(store);
  const { lines } = await ask('feed');
  const [last] = await json(['tail', store, '--last', 1]);
  expect(lines[0]).toMatchObject({ position: last.position, event: { id: last.id, type: last.type } });
  const work = [...(await all('timers')), ...(await all('sends')), ...(await all('letters'))];
  expect(work.length).toBeGreaterThan(0);
  expect([...lines, ...work].filter(({ problem }) => problem)).toEqual([]);
  expect(await json(['stats', store])).toMatchObject([{ formatVersion: 1 }]);
});
