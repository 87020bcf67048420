import { definePersistentActor, PerdureError, Refusal } from 'perdure';
import { createApi } from 'perdure/http';
import { injectFaults } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { z } from 'zod';
import { execute } from '../package/execute.ts';
import { all, gate, start } from '../support/actors.ts';
import { locate } from '../support/provision.ts';
import { backends, freshUrl, open } from '../support/stores.ts';
import { Account, actors } from './bank.ts';
import { answerOf, posting, problem, serve } from './rig.ts';

const five = { amount: 5 };

test.each(backends)('%s: curl can use every route', async (backend) => {
  const { url } = await serve({}, { store: await freshUrl(backend) });
  const curl = async (path, ...args) => {
    const quiet = ['--silent', '--noproxy', '*', '--write-out', ' %{http_code} %{content_type}'];
    return (await execute(locate('curl'), [...quiet, url + path, ...args])).stdout;
  };
  const data = (text) => ['-H', 'Content-Type: application/json', '--data', text];
  for (let i = 0; i < 2; i++) {
    expect(await curl('/account/al/deposit', ...data('{"amount":5}'), '-H', 'Idempotency-Key: k')).toBe(
      '5 200 application/json',
    );
  }
  expect(await curl('/account/al/touch', ...data(''))).toBe(' 204 ');
  expect(await curl('/account/al/balance')).toBe('5 200 application/json');
  expect(await curl('/account/al/covers', '--get', '--data-urlencode', 'input= 6')).toBe(
    'false 200 application/json',
  );
  expect(await curl('/account/al/withdraw', ...data('{"amount":7}'))).toBe(
    '{"title":"Unprocessable Entity","status":422,"code":"NO_FUNDS","detail":"There is too little",' +
      '"details":{"short":"2"}} 422 application/problem+json',
  );
  expect(await curl('/account/al/deposit', '--data', 'amount=5')).toMatch(/NOT_JSON.* 415 /);
  expect(await curl('/health')).toBe('{"status":"ok"} 200 application/json');
  expect(await curl('/openapi.json')).toMatch(/^{"openapi":"3.1.0".* 200 application\/json$/);
});

test('curl reads a stream from Last-Event-ID, and ends well when the system stops', async () => {
  const { url, system, post, server } = await serve();
  for (const amount of [1, 2]) await post('/account/al/deposit', { amount });
  const sent = gate();
  server.on('request', (_, response) => {
    const write = response.write.bind(response);
    response.write = (chunk) => {
      if (Buffer.from(chunk).includes('id: 2')) sent.open();
      return write(chunk);
    };
  });
  const args = ['--silent', '--noproxy', '*', '-H', 'Last-Event-ID: 1', `${url}/account/al/events`];
  const reading = execute(locate('curl'), args);
  await sent;
  await system.stop();
  expect(await reading).toEqual({
    code: 0,
    stderr: '',
    stdout: expect.stringMatching(
      /^retry: 1000\n\nid: 2\ndata: {"seq":2,"at":\d+,"type":"Deposited","data":{"amount":2}}\n\n$/,
    ),
  });
});

test('only what is listed can be reached, and only by its method', async () => {
  const { call, post, stored } = await serve({
    actors: { ...actors, quiet: { actor: Account, queries: ['balance'] } },
  });
  const unknown = ['/', '/account', '/account/al', '/account//deposit', '/account/al/deposit/more'];
  for (const name of ['close', 'constructor', '__proto__', 'Deposit']) unknown.push(`/account/al/${name}`);
  for (const path of [...unknown, '/__proto__/al/deposit', '/quiet/al/deposit', '/quiet/al/events']) {
    for (const answer of [await call(path), await post(path, five)])
      expect(answer, path).toMatchObject(problem(404, 'NOT_FOUND'));
  }
  for (const [path, reason] of [
    ['/accounts/al/deposit', 'lists no actor "accounts"'],
    ['/account/al/deposet', 'lists no "deposet" for "account"'],
    ['/account/al', 'paths are /{actor}/{id}/{command}'],
  ])
    expect((await call(path)).body.detail).toContain(reason);
  for (const [method, path, allow] of [
    ['GET', '/account/al/touch', 'POST'],
    ['DELETE', '/account/al/balance', 'GET, HEAD, POST'],
    ['POST', '/account/al/events', 'GET, HEAD'],
    ['OPTIONS', '/account/al/touch', 'POST'],
    ['POST', '/health', 'GET, HEAD'],
  ])
    expect(await call(path, { method })).toMatchObject({
      ...problem(405, 'METHOD_NOT_ALLOWED'),
      headers: { allow },
    });
  for (const name of ['balance', 'events'])
    expect(await call(`/account/al/${name}`, { method: 'HEAD' })).toMatchObject({
      status: 200,
      headers: { 'cache-control': expect.stringContaining('no-store') },
      body: undefined,
    });
  expect((await call('/account/al/touch', { method: 'HEAD' })).status).toBe(405);
  expect(await stored()).toBe(0);
});

test('fetch answers as the listener does, under a basePath, and no global is replaced', async () => {
  const globals = [Request, Response];
  const { api, call } = await serve({ basePath: '/api/v1/', openapi: false });
  const direct = async (path, init?) =>
    answerOf(await api.fetch(new Request(`http://localhost${path}`, init)));
  for (const [id, send] of Object.entries({ call, direct })) {
    expect(await send(`/api/v1/account/${id}/deposit`, posting(five))).toMatchObject({
      status: 200,
      body: 5,
    });
    expect(await send(`/api/v1/account/${id}/touch`, posting())).toMatchObject({ status: 204 });
    expect((await send('/api/v1/health')).status).toBe(200);
    for (const path of ['/health', '/account/a/balance', '/api/v1/openapi.json', '/api/v10/health'])
      expect(await send(path)).toMatchObject(problem(404, 'NOT_FOUND'));
  }
  expect([Request, Response]).toEqual(globals);
});

test('a query that tries to store fails by either method, and the log says why', async () => {
  const errors = [];
  const logger = { debug() {}, warn() {}, error: ({ err }) => errors.push(err.message) };
  const served = { account: { actor: Account, queries: ['touch', 'balance'] } };
  const { call, post, stored } = await serve({ actors: served }, { logger });
  expect(await call('/account/al/touch')).toMatchObject(problem(500, 'INTERNAL'));
  expect(await post('/account/al/touch')).toMatchObject(problem(500, 'INTERNAL'));
  expect(errors).toEqual(Array(2).fill('The query "touch" tries to store: list it under commands'));
  expect(await post('/account/al/balance', '', { 'idempotency-key': 'k' })).toMatchObject({ body: 0 });
  expect(await stored()).toBe(0);
});

test('plain JSON has the nearest form of what JSON lacks, and no tags in either direction', async () => {
  const { post, system, call } = await serve({
    authorize: () => ({
      metadata: {
        date: new Date(0),
        big: 2n ** 70n,
        map: new Map([[1, new Set(['a'])]]),
        bytes: Buffer.from('hi'),
        list: [undefined, Number.NaN, -0],
        none: undefined,
      },
    }),
  });
  expect((await call('/account/al/whoami')).body.metadata).toStrictEqual({
    date: '1970-01-01T00:00:00.000Z',
    big: '1180591620717411303424',
    map: [[1, ['a']]],
    bytes: 'aGk=',
    list: [null, null, 0],
  });
  const text = '[{"$date":"1970-01-01T00:00:00.000Z"},{"__proto__":{"admin":true}}]';
  expect(JSON.stringify((await post('/account/al/keep', text)).body)).toBe(text);
  const [{ data }] = await all(system.ref(Account, 'al').history());
  expect([JSON.stringify(data), data[1].admin, {}.admin]).toEqual([text, undefined, undefined]);
});

describe('errors', () => {
  const secret = 'hunter2';
  const failures = {
    error: () => Promise.reject(new Error(secret)),
    text: () => Promise.reject(secret),
    nothing: () => Promise.reject(undefined),
    'an inner input': (ctx) => ctx.ask(ctx.ref(Account, secret), 'deposit', { [secret]: 1 }),
    'an inner command': (ctx) => ctx.ask(ctx.ref(Account, 'a'), secret),
    'an inner key': async (ctx) => {
      for (const amount of [1, 2])
        await ctx.ask(ctx.ref(Account, secret), 'deposit', { amount }, { idempotencyKey: 'k' });
    },
    'a missing entry': () => Promise.reject(new PerdureError('ENTRY_NOT_FOUND', secret)),
    'a reply that cannot be sent': () => new URL(`https://${secret}.example`),
  };
  const Faulty = definePersistentActor({
    name: 'faulty',
    initial: () => null,
    events: {},
    apply: {},
    commands: {
      fail: z.string(),
      refuse: z.string(),
      slowly: z.string().refine(async (text) => text === 'ok'),
    },
    handle: {
      fail: (ctx, how) => failures[how](ctx),
      refuse(_, text) {
        throw new Refusal(text, text, text === 'odd' ? () => {} : undefined);
      },
      slowly() {},
    },
  });
  const faulty = (options = {}) =>
    serve(
      { actors: { faulty: { actor: Faulty, commands: ['fail', 'refuse', 'slowly'] } } },
      { actors: [Faulty, Account], ...options },
    );

  test.each(Object.keys(failures))('%s in a handler is a bare 500, and is logged', async (how) => {
    const { post, log } = await faulty();
    const { status, body } = await post('/faulty/f/fail', JSON.stringify(how));
    expect([status, body]).toEqual([500, { title: 'Internal Server Error', status: 500, code: 'INTERNAL' }]);
    expect(log).toEqual(['error: A request failed']);
  });

  test('a logger that throws costs no answer', async () => {
    const { post } = await faulty({ logger: { debug() {}, warn() {}, error: () => JSON.parse('') } });
    expect(await post('/faulty/f/fail', '"error"')).toMatchObject(problem(500, 'INTERNAL'));
  });

  test("a refusal's text stays out of the headers, and details that cannot be sent do not hide it", async () => {
    const { post, log } = await faulty();
    const text = 'a\r\nSet-Cookie: x=1\r\n\r\n<b>é';
    const answer = await post('/faulty/f/refuse', JSON.stringify(text));
    expect(answer).toMatchObject(problem(422, text, { detail: text }));
    expect([answer.headers['set-cookie'], log]).toEqual([undefined, []]);
    expect(await post('/faulty/f/refuse', '"odd"')).toMatchObject(problem(422, 'odd'));
    expect(log).toEqual(['error: The details of a Refusal could not be sent']);
  });

  test("bad input gets the schema's issues, also from one that is asynchronous", async () => {
    const { post, call, log } = await serve();
    expect(await post('/account/al/deposit', { amount: '5', colour: 'red' })).toMatchObject(
      problem(400, 'INVALID_COMMAND', {
        issues: [
          { path: ['amount'], message: expect.stringContaining('number') },
          { path: [], keys: ['colour'] },
        ],
      }),
    );
    expect(await call('/account/al/covers')).toMatchObject(problem(400, 'INVALID_COMMAND'));
    expect(await (await faulty()).post('/faulty/f/slowly', '"no"')).toMatchObject(
      problem(400, 'INVALID_COMMAND', { issues: [{ path: [] }] }),
    );
    expect(log).toEqual([]);
  });

  test('a key that comes with another request gets 400', async () => {
    const { post, stored } = await serve();
    const key = { 'idempotency-key': 'k' };
    await post('/account/al/deposit', five, key);
    expect(await post('/account/al/deposit', { amount: 6 }, key)).toMatchObject(problem(400, 'KEY_REUSED'));
    expect(await post('/account/al/withdraw', five, key)).toMatchObject(problem(400, 'KEY_REUSED'));
    for (const wrong of ['', 'k'.repeat(256), 'é'])
      expect(await post('/account/al/deposit', five, { 'idempotency-key': wrong })).toMatchObject(
        problem(400, 'INVALID_KEY'),
      );
    expect(await stored()).toBe(1);
  });

  test('a machine gives 404 until it has started, and 400 for a second start', async () => {
    const Lamp = defineMachineActor({ name: 'lamp', machine: createMachine({}), input: z.object({}) });
    const served = { lamp: { actor: Lamp, commands: ['start'], queries: ['get'] } };
    const { call, post } = await serve({ actors: served }, { actors: [Lamp] });
    expect(await call('/lamp/l/get')).toMatchObject(problem(404, 'ENTRY_NOT_FOUND'));
    await post('/lamp/l/start', {});
    expect(await call('/lamp/l/get')).toMatchObject({ status: 200, body: { status: 'active' } });
    expect(await post('/lamp/l/start', {})).toMatchObject(
      problem(400, 'INVALID_COMMAND', { detail: expect.stringContaining('has started already') }),
    );
  });

  test('what may pass gets 503 and Retry-After, and /health tells of the store and of a stop', async () => {
    let fault: object | undefined;
    const store = injectFaults(await open('memory:'), () => fault);
    const { post, call, system } = await serve({}, { store, mailbox: 1 });
    const later = (code) => ({ ...problem(503, code), headers: { 'retry-after': '1' } });
    const deposit = () => post('/account/al/deposit', five);
    await deposit();
    fault = { fail: 'before' };
    expect(await deposit()).toMatchObject(later('STORE'));
    expect(await call('/health')).toMatchObject(later('GET'));
    const held = gate();
    fault = { delay: held };
    const waiting = system.ref(Account, 'al').ask('deposit', five);
    expect(await deposit()).toMatchObject(later('MAILBOX_FULL'));
    expect(await call('/health')).toMatchObject(later('GET'));
    fault = undefined;
    held.open();
    await waiting;
    expect((await call('/health')).status).toBe(200);
    await system.stop();
    for (const answer of [deposit(), call('/health'), call('/account/al/events')])
      expect(await answer).toMatchObject(later('STOPPED'));
  });
});

test.each([
  [{ authorize: undefined }, /needs authorize/],
  [{ autorize: () => true }, /no option "autorize"/],
  [{ actors: [Account] }, /actors of createApi/],
  [{ actors: { a: Account } }, /not the definition alone/],
  [{ actors: { a: { commands: [] } } }, /Expected a definition/],
  [{ actors: { '..': { actor: Account } } }, /in a path/],
  [{ actors: { a: { actor: Account, commands: ['depsit'] } } }, /"depsit", which is no command of account/],
  [{ actors: { a: { actor: Account, commands: 'deposit' } } }, /list of strings/],
  [
    { actors: { a: { actor: Account, commands: ['touch'], queries: ['touch'] } } },
    /two routes named "touch"/,
  ],
  [{ actors: { a: { actor: Account, events: 'false' } } }, /true or false/],
  [{ basePath: 'api' }, /basePath/],
  [{ basePath: '/:any' }, /basePath/],
  [{ origins: ['*'] }, /origins/],
  [{ origins: ['https://app.example/'] }, /origins/],
  [{ maxBodyBytes: '1mb' }, /maxBodyBytes/],
  [{ codecs: { url: {} } }, /codec "url"/],
  [{ openapi: { version: 1 } }, /openapi/],
])('createApi refuses wrong options (%#)', async (options, message) => {
  const system = await start({ store: 'memory:', actors: [Account] });
  expect(() => createApi(system, { actors, authorize: () => true, ...options })).toThrow(
    expect.objectContaining({ code: 'CONFIG', message: expect.stringMatching(message) }),
  );
});

test('createApi refuses a system that is not awaited, or lacks the actor', async () => {
  const starting = start({ store: 'memory:' });
  const options = { actors, authorize: () => true };
  expect(() => createApi(starting, options)).toThrow(/takes a system first/);
  const system = await starting;
  expect(() => createApi(system, options)).toThrow(/account is missing/);
});
