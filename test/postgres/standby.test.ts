import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { openStore } from 'perdure';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { all, defineAccount, start } from '../support/actors.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { sql, withParameters } from '../support/postgres.ts';
import { freshUrl, open } from '../support/stores.ts';
import { bytes, errorOf, keysOf, schemaOf, someoneWaits } from './probes.ts';
import { startProxy } from './proxy.ts';
import { startReplicated } from './replicated.ts';

let pair: Awaited<ReturnType<typeof startReplicated>>;
beforeAll(async () => {
  pair = await startReplicated();
});
afterEach(() => pair.attach());
afterAll(() => pair?.stop());

const newUrl = () => withParameters(pair.primary.url, { schema: `s${randomBytes(6).toString('hex')}` });
const itemsOf = async (db) => db.createCollection('items', 'p');

/** A store with one entry, which the standby has. */
async function stocked(url, options?) {
  const db = await open(url, options);
  const items = await itemsOf(db);
  if (!options?.readOnly) await items.put('before', bytes(''));
  return { db, items };
}

/**
 * Checks that no call ends while the standby is away, and gives what each ends in once it is back. Several
 * round trips after somebody has begun to wait, any call that does not wait has long had its answer.
 */
async function heldBack(calls) {
  const early = [];
  const outcomes = Object.entries(calls).map(async ([name, call]) => {
    const outcome = await call.catch((error) => error);
    early.push([name, outcome]);
    return [name, outcome instanceof Error ? outcome.code : outcome];
  });
  await expect.poll(async () => early.length > 0 || (await pair.waiting()).length > 0).toBe(true);
  for (let trip = 0; trip < 10; trip++) await pair.waiting();
  expect(early).toEqual([]);
  await pair.attach();
  return Object.fromEntries(await Promise.all(outcomes));
}

test.each([
  ['terminate', ''],
  ['cancel', ''],
  ['cancel', '-c client_min_messages=error'],
])('a write is not acknowledged after a %s of its wait for the standby %s', async (how, options) => {
  const { items } = await stocked(withParameters(newUrl(), { options }));
  await pair.detach();
  const put = items.put('a', bytes(''));
  await pair.interrupt(how);
  // Nor does it help to interrupt the wait that follows.
  await Promise.race([put, pair.interrupt(how)]);
  expect(await heldBack({ put })).toEqual({ put: undefined });
  expect(await keysOf(items)).toEqual(['a', 'before']);
});

test.each(['cancel', 'terminate'])('nor is it behind PgBouncer, after a %s', async (how) => {
  const pooler = await startPgBouncer(pair.primary.url);
  onTestFinished(pooler.stop);
  const { items } = await stocked(pooler.through(newUrl()));
  await pair.detach();
  const put = items.put('a', bytes(''));
  await pair.interrupt(how);
  expect(await heldBack({ put, get: items.get('a') })).toEqual({ put: undefined, get: bytes('') });
});

test('nor when a proxy drops the connection, and the backend is ended later', async () => {
  const url = newUrl();
  const proxy = await startProxy(url);
  const { items } = await stocked(proxy.url);
  await pair.detach();
  const put = items.put('a', bytes(''));
  await pair.someoneAwaitsStandby();
  proxy.cut();
  await someoneWaits(url);
  await pair.interrupt('terminate');
  expect(await heldBack({ put })).toEqual({ put: undefined });
});

test('nor when the primary restarts, and shows the commit to all', async () => {
  const url = newUrl();
  const [writer, reader] = [await stocked(url), await stocked(url)];
  await pair.detach();
  const put = writer.items.put('a', bytes(''));
  await pair.someoneAwaitsStandby();
  await pair.primary.restart({ crash: true });
  expect(await heldBack({ put, get: reader.items.get('a') })).toEqual({ put: undefined, get: bytes('') });
});

test('no kind of read shows the unconfirmed write of a process that has died', async () => {
  const url = newUrl();
  const { db, items } = await stocked(url);
  const other = await stocked(url);
  const password = randomBytes(12).toString('hex');
  await sql(url, `CREATE ROLE reader LOGIN PASSWORD '${password}' IN ROLE pg_read_all_data`);
  const asReader = Object.assign(new URL(url), { username: 'reader', password }).href;
  const reader = await stocked(asReader, { readOnly: true });

  await pair.detach();
  const writer = spawn(process.execPath, [join(import.meta.dirname, 'writer.fixture.ts'), url, 'a']);
  onTestFinished(() => void writer.kill('SIGKILL'));
  writer.stdin.end('go');
  await pair.someoneAwaitsStandby();
  writer.kill('SIGKILL');
  await once(writer, 'exit');
  await pair.interrupt('terminate');

  const outcomes = await heldBack({
    get: items.get('a'),
    scan: items.last().then(({ key }) => key),
    iteration: keysOf(items),
    view: db.view().then(itemsOf).then(keysOf),
    check: db.batch().ifAbsent(items, 'a').commit(),
    conflict: other.db.batch().ifAbsent(other.items, 'a').put(other.items, 'b', bytes('')).commit(),
    readOnly: reader.items.get('a'),
    newcomer: open(url).then(itemsOf).then(keysOf),
  });
  const keys = ['a', 'before'];
  expect(outcomes).toEqual({
    get: bytes(''),
    scan: 'before',
    iteration: keys,
    view: keys,
    check: 'CONFLICT',
    conflict: 'CONFLICT',
    readOnly: bytes(''),
    newcomer: keys,
  });
});

test("a query, a retry's stored reply and the feed wait for the standby, in another instance", async () => {
  const [store, Account] = [newUrl(), defineAccount()];
  const [first, second] = [
    await start({ store, actors: [Account] }),
    await start({ store, actors: [Account] }),
  ];
  const deposit = (system, id, key) =>
    system.ref(Account, id).ask('deposit', { amount: 1 }, { idempotencyKey: key });
  for (const system of [first, second]) for (const id of 'ab') await deposit(system, id, 'first');
  await pair.detach();
  const asked = Promise.all([deposit(first, 'a', 'second'), deposit(first, 'b', 'second')]);
  await pair.interrupt('terminate');
  const outcomes = await heldBack({
    asked,
    query: second.ref(Account, 'a').ask('balance'),
    retry: deposit(second, 'b', 'second'),
    feed: all(second.feed()).then((events) => events.length >= 3),
  });
  expect(outcomes).toMatchObject({ asked: [2, 2], retry: 2, feed: true });
});

test.each(['cancel', 'terminate'])('a new store or table waits for the standby, after a %s', async (how) => {
  const url = newUrl();
  await pair.detach();
  const opening = open(url);
  await pair.interrupt(how);
  const { first, second } = await heldBack({ first: opening, second: open(url) });

  await pair.detach();
  const creating = itemsOf(first).then(keysOf);
  await pair.interrupt(how);
  const calls = { creating, finding: itemsOf(second).then(() => 'found'), names: second.names() };
  expect(await heldBack(calls)).toEqual({ creating: [], finding: 'found', names: ['items'] });
});

test('while the standby stays away, a write is unknown and a read fails, and both say why', async () => {
  const { items } = await stocked(newUrl());
  await pair.detach();
  const put = errorOf(items.put('a', bytes('')));
  await pair.interrupt('terminate');
  const message = expect.stringContaining('synchronous standby');
  expect(await Promise.all([put, errorOf(items.get('a'))])).toMatchObject([
    { code: 'OUTCOME_UNKNOWN', message },
    { code: 'GET', message },
  ]);

  // The barrier that was given up still waits in its backend, and the next does not add to it.
  const get = items.get('a');
  const queued = () => sql(pair.primary.url, "SELECT FROM pg_stat_activity WHERE wait_event = 'advisory'");
  await expect.poll(queued).toHaveLength(1);
  expect(await pair.waiting()).toHaveLength(1);
  await pair.attach();
  expect(await get).toEqual(bytes(''));
});

test('what is confirmed is read without the standby, and so is all where the settings wait for none', async () => {
  const url = newUrl();
  const { db, items } = await stocked(url);
  const { barriers } = (await db.stats()).engine;
  await pair.detach();
  expect(await keysOf(items)).toEqual(['before']);
  expect(await items.get('before')).toEqual(bytes(''));
  expect((await db.stats()).engine.barriers).toBe(barriers);

  for (const lax of [{ options: '-c synchronous_commit=local' }, { durability: 'false' }]) {
    expect(await keysOf((await stocked(withParameters(url, lax))).items)).toEqual(['before']);
  }
});

test('with no synchronous standby, nothing is confirmed', async () => {
  const url = await freshUrl('postgres');
  const [reader] = [await stocked(url), await stocked(url)];
  expect(await keysOf(reader.items)).toEqual(['before']);
  expect(await reader.items.get('before')).toEqual(bytes(''));
  expect((await reader.db.stats()).engine.barriers).toBe(0);
});

test('a standby opens only for reading, and only if the URL allows one', async () => {
  const url = newUrl();
  await stocked(withParameters(url, { options: '-c synchronous_commit=remote_apply' }));
  const onStandby = withParameters(pair.standby.url, { schema: schemaOf(url) });
  const refused = { code: 'CREATE_STORE', message: expect.stringMatching(/is a standby.*readOnly/) };
  expect(await errorOf(openStore(onStandby))).toMatchObject(refused);
  const insisting = withParameters(onStandby, { target_session_attrs: 'read-write' });
  expect(await errorOf(openStore(insisting, { readOnly: true }))).toMatchObject(refused);
  expect(await keysOf((await stocked(onStandby, { readOnly: true })).items)).toEqual(['before']);
});

test('while its address leads to a standby, a store reads nothing stale, and waits for the primary', async () => {
  const url = withParameters(newUrl(), { options: '-c synchronous_commit=remote_apply' });
  const proxy = await startProxy(url);
  const { db, items } = await stocked(proxy.url);
  await pair.detach();
  await (await stocked(withParameters(url, { durability: 'false' }))).items.put('a', bytes('new'));
  proxy.redirect(pair.standby.url);
  proxy.cut();
  const calls = [items.find('a'), db.view().then(itemsOf).then(keysOf), items.put('z', bytes(''))];
  const sessions = async () =>
    (
      await sql(pair.standby.url, "SELECT sessions::integer FROM pg_stat_database WHERE datname = 'postgres'")
    )[0].sessions;
  const before = await sessions();
  let polls = 0;
  // Each poll is a session too.
  const retried = expect.poll(async () => (await sessions()) - before - ++polls).toBeGreaterThan(12);
  await Promise.race([retried, Promise.all(calls)]);
  proxy.redirect(url);
  await pair.attach();
  expect(await Promise.all(calls)).toEqual([bytes('new'), expect.arrayContaining(['a']), undefined]);
});
