import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { collect, commit, coreOf, find, storeToFillOn, UNFINISHED } from '@perdure/store';
import { createSystem, openStore } from 'perdure';
import { openDriver, resolveConfig } from 'perdure/internal';
import { manualClock } from 'perdure/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineAccount, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open, tempDirectory } from '../support/stores.ts';
import { flipIn } from './damage.ts';
import { begin, contentOf, fillWithNotes, json, launch, perdure, using } from './perdure.ts';
import { stockShop } from './shop.ts';

const persistent = ['sqlite', 'lsm', 'postgres'];
const incomplete = { code: 'CREATE_STORE', message: expect.stringContaining('The store is incomplete') };

/** Resolves, with the store's core, once a command has marked it. */
async function marked(url) {
  const config = resolveConfig(url);
  const db = await storeToFillOn((context) => openDriver(config, context), config);
  onTestFinished(() => db.stop());
  while (!(await find(coreOf(db), UNFINISHED))) await new Promise(setImmediate);
  return coreOf(db);
}

/** Deposits to ten accounts until it is stopped. */
async function busyService(store) {
  const Account = defineAccount({ snapshot: { every: 5, trim: true } });
  const system = await start({ store, actors: [Account] });
  const round = () =>
    Promise.all(
      Array.from({ length: 10 }, (_, i) => system.ref(Account, `${i}`).ask('deposit', { amount: 1 })),
    );
  await round();
  let running = true;
  const work = (async () => {
    while (running) await round();
  })();
  return async () => {
    running = false;
    await work;
  };
}

describe.for(persistent)('on %s', (backend) => {
  test('a copy and a backup beside a writer each show one point in time', async () => {
    const [from, to, restored] = await Promise.all([backend, 'sqlite', backend].map(freshUrl));
    const directory = join(tempDirectory(), 'backup');
    const stop = await busyService(from);
    const ended = [launch(['copy', from, to]).ended, launch(['backup', from, directory]).ended];
    const results = await Promise.all(ended).finally(stop);
    expect(results).toMatchObject([{ code: 0 }, { code: 0 }]);
    await json(['restore', directory, restored]);
    for (const url of [to, restored])
      expect(await json(['verify', url])).toMatchObject([{ ok: true, actors: 10 }]);
  });

  test('copy, import and restore refuse a target that holds data, and leave it as it was', async () => {
    const [from, to] = await Promise.all(['sqlite', backend].map(freshUrl));
    const [directory, file] = ['backup', 'export'].map((name) => join(tempDirectory(), name));
    await fillWithNotes(from, 5);
    await fillWithNotes(to, 2);
    await json(['backup', from, directory]);
    await json(['export', from, '--output', file]);
    const before = await contentOf(to);
    for (const args of [
      ['copy', from, to],
      ['copy', to, to],
      ['import', to, file],
      ['restore', directory, to],
    ]) {
      expect(await perdure(args)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('already holds data'),
      });
    }
    expect(await contentOf(to)).toEqual(before);
  });

  test('a target whose filling was killed does not open, and the next try starts over', async () => {
    const [big, small, to] = await Promise.all(['sqlite', 'sqlite', backend].map(freshUrl));
    await fillWithNotes(big, 30_000);
    await stockShop(small);
    const { stdout } = await perdure(['export', big]);
    const { child, ended } = launch(['import', to, '-']);
    // A pipe holds far less than this, so once it is all taken, several batches are stored.
    await new Promise((resolve) => child.stdin.write(stdout.slice(0, -100), resolve));
    child.kill('SIGKILL');
    expect(await ended).toMatchObject({ signal: 'SIGKILL' });

    await expect(openStore(to)).rejects.toMatchObject(incomplete);
    await expect(openStore(to, { readOnly: true })).rejects.toMatchObject(incomplete);
    await expect(createSystem({ store: to })).rejects.toMatchObject(incomplete);
    expect(await perdure(['verify', to])).toMatchObject({ code: 1, stderr: incomplete.message });

    expect(await perdure(['copy', small, to])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('starting over'),
    });
    expect((await contentOf(to)).entries).toEqual((await contentOf(small)).entries);
  });

  test('a backup restores on another backend, and never overwrites a directory', async () => {
    const [from, to] = await Promise.all([backend, backend === 'lsm' ? 'postgres' : 'lsm'].map(freshUrl));
    const directory = join(tempDirectory(), 'backup');
    await stockShop(from);
    await json(['backup', from, directory]);
    expect(await perdure(['backup', from, directory])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('not empty'),
    });
    await json(['restore', directory, to]);
    expect(await contentOf(to)).toEqual(await contentOf(from));
  });
});

test('an interrupted copy says so, and its target does not open', async () => {
  const [from, to] = await Promise.all(['sqlite', 'sqlite'].map(freshUrl));
  await fillWithNotes(from, 20_000);
  const seen = marked(to);
  const copy = begin(['copy', from, to]);
  await seen;
  copy.interrupt();
  expect(await copy.ended).toMatchObject({
    code: 130,
    stdout: '',
    stderr: expect.stringContaining('did not finish'),
  });
  await expect(openStore(to)).rejects.toMatchObject(incomplete);
  expect(await json(['copy', from, to])).toMatchObject([{ entries: 20_000 }]);
});

test.for([
  ['an entry that is added', { key: 'stray', value: 'x' }],
  ['an entry that is removed', { key: '000001', value: undefined }],
  ['a value that is changed', { key: '000001', value: 'other' }],
  ['an expiry time that is changed', { key: '000001', value: 'note 1', expiresAt: 4e12 }],
])('the comparison at the end finds %s', async ([, write]) => {
  const [from, to] = await Promise.all(['sqlite', 'sqlite'].map(freshUrl));
  const place = { family: 'notes', prefix: 'c:' };
  await fillWithNotes(from, 20_000);
  const seen = marked(to);
  const copy = begin(['copy', from, to]);
  const core = await seen;
  while (!(await find(core, { ...place, key: '000001' }))) await new Promise(setImmediate);
  await commit(core, { writes: [{ ...place, ...write }] });
  expect(await copy.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`differs from the source at "notes", prefix "", key "${write.key}"`),
  });
  await expect(openStore(to)).rejects.toMatchObject(incomplete);
});

test('of two commands that fill one target, the earlier stops and harms nothing', async () => {
  const [from, to] = await Promise.all(['sqlite', 'sqlite'].map(freshUrl));
  await fillWithNotes(from, 3);
  const stdin = new PassThrough();
  stdin.write('{"perdure":"export","format":1}\n');
  const earlier = begin(['import', to, '-'], { stdin });
  await expect.poll(() => existsSync(to.slice('sqlite:'.length))).toBe(true);
  await marked(to);
  await json(['copy', from, to]);
  // A bad line would otherwise make it remove the directory that it made.
  stdin.end('not JSON\n');
  expect(await earlier.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Another perdure command'),
  });
  expect(await contentOf(to)).toEqual(await contentOf(from));
});

test('a copy leaves out leases, tickets, expired entries and the old marks of expiry', async () => {
  const [from, to] = await Promise.all(['sqlite', 'sqlite'].map(freshUrl));
  const write = async (db) => {
    const tokens = await db.createCollection('tokens', '');
    await tokens.put('expired', Uint8Array.of(1), { ttlMs: 1 });
    for (const ttlMs of [1e7, 2e7]) await tokens.put('live', Uint8Array.of(2), { ttlMs });
    await coreOf(db).openFamily('perdure_meta');
    await raw(db).write('meta', 'lease', 'timers', '["someone",1,1]');
    await raw(db).write('meta', 'ticket', 'a1', 'account/hot');
  };
  await using(from, write, { clock: manualClock(Date.now() - 1000) });
  expect(await json(['copy', from, to])).toEqual([{ entries: 1, bytes: 1 }]);
  const db = await open(to);
  expect(await raw(db).entries('meta', 'lease')).toEqual([]);
  expect(await raw(db).entries('meta', 'ticket')).toEqual([]);
  expect(await collect(coreOf(db), { family: 'perdure_expiry', prefix: 'lists' })).toHaveLength(1);
});

test('a copy takes many prefixes, long ones among them, and large values', async () => {
  const [from, to] = await Promise.all(['lsm', 'postgres'].map(freshUrl));
  await using(from, async (db) => {
    const batch = db.batch();
    for (let i = 0; i < 1100; i++) {
      const items = await db.createCollection('items', `${i}`);
      for (let j = 0; j < (i % 500 === 7 ? 1200 : 1); j++) batch.put(items, `${j}`, Uint8Array.of(i, j));
      if (i % 500 === 8) batch.put(items, 'large', Buffer.alloc(4_500_000, i));
    }
    await batch.commit();
  });
  expect(await json(['copy', from, to])).toMatchObject([{ entries: 1097 + 3 * 1200 + 3 }]);
  expect(await contentOf(to)).toEqual(await contentOf(from));
});

test('a damaged backup is not restored as whole', async () => {
  const [from, to] = await Promise.all(['sqlite', 'sqlite'].map(freshUrl));
  const directory = join(tempDirectory(), 'backup');
  await stockShop(from);
  await json(['backup', from, directory]);
  flipIn(join(directory, 'database.db'), ',"milk"]');
  expect(await perdure(['restore', directory, to])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('cart/alice'),
  });
  await expect(openStore(to)).rejects.toMatchObject(incomplete);
});

test.for(['sqlite', 'lsm', 'memory'])(
  'a backup that the library made on %s restores from a read-only directory',
  async (backend) => {
    const [from, to] = await Promise.all([backend, 'sqlite'].map(freshUrl));
    const directory = join(tempDirectory(), 'backup');
    await using(from, async (db) => {
      await (await db.createState('settings', '')).put(Uint8Array.of(1));
      await db.backup(directory);
    });
    for (const file of readdirSync(directory)) chmodSync(join(directory, file), 0o444);
    chmodSync(directory, 0o555);
    onTestFinished(() => chmodSync(directory, 0o755));
    expect(await json(['restore', directory, to])).toEqual([{ entries: 1, bytes: 1 }]);
  },
);
