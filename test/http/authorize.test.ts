import { Refusal } from 'perdure';
import { expect, test } from 'vitest';
import { all } from '../support/actors.ts';
import { Account } from './bank.ts';
import { problem, serve } from './rig.ts';

const five = { amount: 5 };
const as = (user, key?) => ({ 'x-user': user, ...(key && { 'idempotency-key': key }) });
const userOf = (request) => request.headers.get('x-user');

test('it guards commands, queries and streams, before the body is looked at', async () => {
  const seen = [];
  const { call, post, stored } = await serve({
    authorize: async ({ actor, id, kind, command }) => void seen.push([actor, id, kind, command]),
  });
  const answers = [
    await post('/account/a%2Fb/deposit', '{'),
    await call('/account/-/covers?id=..&input=%7B'),
    await call('/account/c/events?after=x'),
  ];
  expect(answers).toMatchObject(Array(3).fill(problem(403, 'FORBIDDEN')));
  expect((await call('/account/d/events', { method: 'HEAD' })).status).toBe(403);
  expect(seen).toEqual([
    ['account', 'a/b', 'command', 'deposit'],
    ['account', '..', 'query', 'covers'],
    ['account', 'c', 'events', 'events'],
    ['account', 'd', 'events', 'events'],
  ]);
  expect([await stored(), (await call('/health')).status]).toEqual([0, 200]);
});

test.each([
  ['a Response', () => new Response(null, { status: 401 })],
  ['an error', () => new Error('no')],
  ['a text', () => 'false'],
  ['a list', () => []],
  ['an object of its own', () => ({ allowed: false })],
  ['a caller that is no string', () => ({ caller: {} })],
  ['metadata that is no object', () => ({ metadata: 'alice' })],
  ['a throw', () => JSON.parse('')],
  ['a body that it has read itself', async ({ request }) => Boolean(await request.json())],
])('%s from it lets nobody in, and is logged', async (_, authorize) => {
  const { post, stored, log } = await serve({ authorize });
  for (const body of [five, new Blob([JSON.stringify(five)]).stream()])
    expect(await post('/account/al/deposit', body)).toMatchObject(problem(500, 'INTERNAL'));
  expect([await stored(), log]).toEqual([0, Array(2).fill('error: A request failed')]);
});

test('it can judge the input, within the limits, and refuse with a reason', async () => {
  const { post } = await serve({
    maxBodyBytes: 100,
    async authorize({ input, id }) {
      if (id === 'hasty') return void input();
      if (id === 'frozen') throw new Refusal('FROZEN');
      return (await input()).amount < 10;
    },
  });
  expect(await post('/account/al/deposit', five)).toMatchObject({ body: 5 });
  expect(await post('/account/al/deposit', { amount: 10 })).toMatchObject(problem(403, 'FORBIDDEN'));
  expect(await post('/account/al/deposit', ' '.repeat(101))).toMatchObject(problem(413, 'BODY_TOO_LARGE'));
  expect(await post('/account/hasty/deposit', '{')).toMatchObject(problem(403, 'FORBIDDEN'));
  expect(await post('/account/frozen/deposit', five)).toMatchObject(problem(422, 'FROZEN'));
});

test('it can check a signature on a clone of the request', async () => {
  const { post } = await serve({
    authorize: async ({ request }) => (await request.clone().text()) === '{"amount":5}',
  });
  expect(await post('/account/al/deposit', five)).toMatchObject({ body: 5 });
  expect(await post('/account/al/deposit', new Blob(['{"amount":5}']).stream())).toMatchObject({ body: 10 });
});

test('its metadata reaches the handler and the stored events', async () => {
  const { post, call, system } = await serve({
    authorize: ({ request }) => ({ metadata: { user: userOf(request) } }),
  });
  await post('/account/al/deposit', five, as('alice'));
  expect((await call('/account/al/whoami', { headers: as('bob') })).body.metadata).toEqual({ user: 'bob' });
  expect(await all(system.ref(Account, 'al').history())).toMatchObject([{ metadata: { user: 'alice' } }]);
});

test("one caller's key gets no other past it, nor that caller once it is shut out", async () => {
  const allowed = new Set(['alice']);
  const { post, stored } = await serve({ authorize: ({ request }) => allowed.has(userOf(request)) });
  const deposit = (user) => post('/account/al/deposit', five, as(user, 'k'));
  expect(await Promise.all(['alice', 'bob', 'alice'].map(deposit))).toMatchObject([
    { body: 5 },
    problem(403, 'FORBIDDEN'),
    { body: 5 },
  ]);
  expect(await deposit('bob')).toMatchObject(problem(403, 'FORBIDDEN'));
  allowed.clear();
  expect(await deposit('alice')).toMatchObject(problem(403, 'FORBIDDEN'));
  expect(await stored()).toBe(1);
});

test('callers that are named have keys of their own, whatever their metadata', async () => {
  let requests = 0;
  const { post, system } = await serve({
    authorize: ({ request }) => ({ caller: userOf(request) || undefined, metadata: { n: requests++ } }),
  });
  const balances = [];
  const long = ['u'.repeat(2000), 'k'.repeat(255)];
  const callers = [['a', 'bc'], ['ab', 'c'], ['b', 'bc'], ['', 'bc'], long];
  for (const [user, key] of [...callers, ...callers])
    balances.push((await post('/account/al/deposit', five, as(user, key))).body);
  expect(balances).toEqual([5, 10, 15, 20, 25, 5, 10, 15, 20, 25]);
  expect(await system.ref(Account, 'al').ask('deposit', five, { idempotencyKey: 'bc' })).toBe(20);
});
