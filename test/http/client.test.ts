import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { Refusal as ServerRefusal } from 'perdure';
import { ApiError, createClient, Refusal } from 'perdure/client';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pickSeed } from '../store/random.ts';
import { all, gate } from '../support/actors.ts';
import { Account } from './bank.ts';
import { follow, listen, serve, upTo } from './rig.ts';

const five = { amount: 5 };
const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

/** A client whose tries each meet the next of `faults`, and then the API. A fault gets a function that sends. */
async function meeting(faults, options = {}, apiOptions = {}) {
  const rig = await serve(apiOptions);
  const keys = [];
  const fetch = (request) => {
    keys.push(request.headers.get('idempotency-key'));
    return (faults.shift() ?? ((send) => send()))(() => rig.api.fetch(request));
  };
  return { ...rig, keys, ref: createClient({ url: rig.url, fetch, ...options }).ref('account', 'al') };
}
const status = (code, headers?) => () => new Response('<h1>Oh dear</h1>', { status: code, headers });
const lost = (send) => send().then(() => Promise.reject(new TypeError('fetch failed')));

test('whatever can be stored comes back as it was, in replies and in events', async () => {
  const { client, system } = await serve();
  const ref = client.ref('account', 'al');
  const key = fc.oneof(
    fc.string(),
    fc.constantFrom('$date', '$', '$object', '__proto__', 'constructor', 'toJSON'),
  );
  const leaf = fc.oneof(
    ...[
      fc.string({ unit: 'binary' }),
      fc.double(),
      fc.bigInt(),
      fc.date({ noInvalidDate: true }),
      fc.uint8Array(),
    ],
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.constantFrom(undefined, null, true, -0, Number.NaN, -Infinity, '\ud800'),
  );
  const { value } = fc.letrec((tie) => {
    const pairs = (first) => fc.array(fc.tuple(first, tie('value')), { maxLength: 3 });
    const list = fc.array(tie('value'), { maxLength: 3 });
    return {
      value: fc.oneof(
        { maxDepth: 4 },
        leaf,
        list,
        list.map((items) => new Set(items)),
        pairs(tie('value')).map((entries) => new Map(entries)),
        pairs(key).map(Object.fromEntries),
        pairs(key).map((entries) => Object.setPrototypeOf(Object.fromEntries(entries), null)),
      ),
    };
  });
  const deepest = upTo(100).reduce((inner, n) => (n % 2 ? new Map([[n, inner]]) : { $a: inner }), 1n);
  const values = [
    ...(await fc.sample(value, { numRuns: 300, seed: pickSeed('values') })),
    deepest,
    new Uint8Array(500_000).fill(200),
  ];
  const { seen } = follow(ref);
  const replies = [];
  for (const each of values) replies.push(await ref.ask('keep', each));
  await expect.poll(() => seen.length).toBe(values.length);
  const stored = await all(system.ref(Account, 'al').history());
  for (const found of [replies, seen.map(({ data }) => data), stored.map(({ data }) => data)])
    expect(values.filter((each, i) => !isDeepStrictEqual(found[i], each))).toEqual([]);
  expect((await ref.ask('keep', new Date(Number.NaN))).getTime()).toBeNaN();
});

test('an instance travels by its codec, and without one is refused by name', async () => {
  const codecs = { url: { type: URL, encode: String, decode: (text) => new URL(text) } };
  const { client, url, stored } = await serve({ codecs }, { codecs });
  const home = new URL('https://app.example/');
  expect(await client.ref('account', 'al').ask('keep', [home])).toStrictEqual([home]);
  const without = createClient({ url }).ref('account', 'al');
  await expect(follow(without).ended).rejects.toThrow('the codec "url" is missing');
  const circle = [];
  circle.push(circle);
  for (const [input, message] of [
    [home, /instance of URL/],
    [new (class Table extends Map {})(), /instance of Table/],
    [new (Object.defineProperty(class {}, 'name', { value: 'Set' }))(), /instance of Set/],
    [{ run() {} }, /a function/],
    [circle, /nested deeper/],
  ])
    expect(await failureOf(without.ask('keep', input))).toMatchObject({
      code: 'INVALID_COMMAND',
      message: expect.stringMatching(message),
    });
  expect(await stored()).toBe(1);
});

test('every valid id reaches its own actor, and no other id reaches any', async () => {
  const { client } = await serve();
  const odd = [
    '.',
    '..',
    '-',
    '%2e',
    '../a',
    'a/b',
    'a\\b',
    '?',
    '#',
    '%',
    '+',
    ' ',
    'a&id=b',
    '\0',
    '\r\n',
    '😀'.repeat(128),
  ];
  const random = await fc.sample(fc.string({ unit: 'binary', minLength: 1 }), {
    numRuns: 100,
    seed: pickSeed('ids'),
  });
  for (const id of [...odd, ...random, 'al@app.example'])
    expect((await client.ref('account', id).ask('whoami')).id).toBe(id);
  for (const id of odd) {
    await client.ref('account', id).ask('keep', id);
    for await (const event of client.ref('account', id).events({ after: 0 })) {
      expect(event).toMatchObject({ seq: 1, data: id });
      break;
    }
  }
  for (const id of ['', '\ud800', 'x'.repeat(513)])
    await expect(client.ref('account', id).ask('whoami')).rejects.toMatchObject({ code: 'INVALID_ID' });
  expect(() => client.ref('account', undefined)).toThrow(/must be a string/);
});

test('a refusal is a Refusal on either side, and other errors say whether the command may have run', async () => {
  const { ref, keys } = await meeting([]);
  const refusal = await failureOf(ref.ask('withdraw', five));
  expect(refusal).toMatchObject({ code: 'NO_FUNDS', message: 'There is too little', details: { short: 5n } });
  class Special extends Refusal {}
  expect([Refusal, ServerRefusal, Error, Special, ApiError].map((type) => refusal instanceof type)).toEqual([
    true,
    true,
    true,
    false,
    false,
  ]);
  expect(
    [new ServerRefusal('A'), new Special('A'), new Error('A'), null].map((each) => each instanceof Refusal),
  ).toEqual([true, true, false, false]);

  const invalid = await failureOf(ref.ask('deposit', { amount: 0 }));
  expect(invalid).toBeInstanceOf(ApiError);
  expect(invalid).toMatchObject({ status: 400, issues: [{ path: ['amount'] }], idempotencyKey: undefined });
  expect(invalid.message).toMatch(/"deposit" is not valid: amount: /);
  await expect(ref.ask('close')).rejects.toMatchObject({ status: 404, code: 'NOT_FOUND' });
  expect(await ref.ask('touch')).toBeUndefined();
  expect(new Set(keys).size).toBe(4);
  expect(keys).toHaveLength(4);
});

test('it tries again under one key after whatever may pass, with fresh headers each time', async () => {
  const headers = vi.fn(async () => ({ authorization: 'Bearer t' }));
  const { ref, keys, stored } = await meeting([lost, ...[502, 503, 504, 429].map((code) => status(code))], {
    headers,
  });
  expect(await ref.ask('deposit', five)).toBe(5);
  expect([keys, headers.mock.calls.length, await stored()]).toEqual([Array(6).fill(keys[0]), 6, 1]);
});

test('a reply that is cut is never taken for a shorter one', async () => {
  const cutAfter = (length) => async (send) => {
    const response = await send();
    return new Response((await response.text()).slice(0, length), response);
  };
  const { ref, keys, stored } = await meeting([0, 1, 2].map(cutAfter));
  expect([await ref.ask('deposit', { amount: 123 }), keys.length, await stored()]).toEqual([123, 4, 1]);
});

test('it does not wait for good on a connection that stays silent', async () => {
  const { ref, stored } = await meeting([(send) => send().then(gate)], { timeoutMs: 4500 });
  expect([await ref.ask('deposit', five), await stored()]).toEqual([5, 1]);
});

test.each([
  ['the time is up', [lost, status(503, { 'retry-after': '3600' })], { status: 503 }],
  ['a later try is shut out', [lost, status(403)], { status: 403 }],
  ['a page answers in place of the API', [lost, status(200)], { code: 'UNEXPECTED' }],
  ['the server fails', [lost, status(500)], { status: 500 }],
])('if %s, the error has the key with which to find out', async (_, faults, expected) => {
  const { ref, keys, stored } = await meeting(faults);
  const error = await failureOf(ref.ask('deposit', five));
  expect([error, keys.length]).toMatchObject([{ ...expected, idempotencyKey: keys[0] }, 2]);
  expect([await ref.ask('deposit', five, { idempotencyKey: error.idempotencyKey }), await stored()]).toEqual([
    5, 1,
  ]);
});

test("after a lost answer, authorize's refusal does not pass for the actor's, and has the key", async () => {
  let calls = 0;
  const authorize = () => ++calls === 1 || Promise.reject(new ServerRefusal('OVER_QUOTA'));
  const { ref, keys, stored } = await meeting([lost], {}, { authorize });
  const error = await failureOf(ref.ask('deposit', five));
  expect(error).toBeInstanceOf(ApiError);
  expect([error, await stored()]).toMatchObject([{ code: 'OVER_QUOTA', idempotencyKey: keys[0] }, 1]);
  await expect(ref.ask('deposit', five)).rejects.toBeInstanceOf(Refusal);
  await expect((await meeting([lost])).ref.ask('withdraw', five)).rejects.toBeInstanceOf(Refusal);
});

test('after a lost answer, a failure of the headers does not end the ask', async () => {
  const headers = vi.fn().mockResolvedValueOnce({}).mockRejectedValueOnce(new Error('offline'));
  const { ref, keys, stored } = await meeting([lost], { headers });
  expect([await ref.ask('deposit', five), keys, await stored()]).toEqual([5, [keys[0], keys[0]], 1]);
});

test('an ask follows no redirect, which would make a GET of it, with no input', async () => {
  const rig = await serve();
  const { url } = await listen((request, response) =>
    response.writeHead(301, { location: rig.url + request.url }).end(),
  );
  const asked = createClient({ url }).ref('account', 'al').ask('balance', five);
  await expect(asked).rejects.toMatchObject({ code: 'UNEXPECTED', status: 301 });
});

test('an ask and a first connection give up when no server answers', async () => {
  const { url } = await listen(({ socket }) => socket.destroy());
  const ref = createClient({ url, timeoutMs: 200 }).ref('account', 'al');
  for (const promise of [ref.ask('touch'), follow(ref).ended])
    await expect(promise).rejects.toMatchObject({ code: 'NETWORK', status: undefined });
});

test('an abort ends an ask with its reason, and a stream without an error', async () => {
  const { ref, keys, server, client } = await meeting([gate, status(503, { 'retry-after': '3600' })], {
    timeoutMs: Infinity,
  });
  for (const tries of [1, 2]) {
    const abort = new AbortController();
    const asking = ref.ask('touch', undefined, { signal: abort.signal });
    await expect.poll(() => keys.length).toBe(tries);
    abort.abort('enough');
    await expect(asking).rejects.toBe('enough');
    await expect(ref.ask('touch', undefined, { signal: abort.signal })).rejects.toBe('enough');
  }
  const responses = [];
  server.on('request', (_, response) => responses.push(response));
  await ref.ask('touch');
  const stream = follow(client.ref('account', 'al'));
  await expect.poll(stream.seqs).toEqual([1]);
  stream.abort();
  await stream.ended;
  for await (const _ of client.ref('account', 'al').events()) break;
  await expect.poll(() => responses.map(({ destroyed }) => destroyed)).toEqual([true, true]);
});

test('a stream that goes silent is opened again, and one that is cut inside an event loses nothing', async () => {
  const bytes = (text, end) => () =>
    new Response(
      new ReadableStream({
        start(controller) {
          for (const byte of Buffer.from(text)) controller.enqueue(Uint8Array.of(byte));
          if (end) controller.close();
        },
      }),
      { headers: { 'content-type': 'text/event-stream' } },
    );
  const message = (seq) => `id: ${seq}\ndata: {"seq":${seq},"type":"Kept","data":"é😀"}\n\n`;
  const { ref, system, keys } = await meeting([
    bytes(message(1) + message(2).slice(0, -5), true),
    bytes(message(2)),
  ]);
  for (let i = 0; i < 3; i++) await system.ref(Account, 'al').ask('keep', 'é😀');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const { seen } = follow(ref);
  await vi.advanceTimersByTimeAsync(40_000);
  expect([seen.length, keys.length]).toEqual([2, 2]);
  await vi.advanceTimersByTimeAsync(10_000);
  await expect.poll(() => seen).toMatchObject(upTo(3).map((seq) => ({ seq, data: 'é😀' })));
});

test('wrong options are refused, and what the function of the headers throws is not tried again', async () => {
  const url = 'http://127.0.0.1';
  for (const options of [
    undefined,
    url,
    {},
    { url: 'localhost:3000' },
    { url, timeout: 1 },
    { url, timeoutMs: 0 },
  ])
    expect(() => createClient(options)).toThrow(expect.objectContaining({ code: 'CONFIG' }));
  const { ref, keys } = await meeting([], { headers: () => Promise.reject(new RangeError('signed out')) });
  await expect(ref.ask('touch', undefined, { metadata: {} })).rejects.toMatchObject({ code: 'CONFIG' });
  for (const idempotencyKey of ['', ' k', 'k ', 'a\r\nb: c', 'é', 5])
    await expect(ref.ask('touch', undefined, { idempotencyKey })).rejects.toMatchObject({
      code: 'INVALID_KEY',
    });
  for (const promise of [ref.ask('touch'), follow(ref).ended])
    await expect(promise).rejects.toThrow(RangeError);
  expect(keys).toEqual([]);
});
