import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { barrier, commit, coreOf, lastEntry } from '@perdure/store';
import { expect, onTestFinished, test } from 'vitest';
import { withParameters } from '../support/postgres.ts';
import { freshUrl, open } from '../support/stores.ts';
import { bytes, COMMIT, holdCommit, keysOf } from './probes.ts';
import { startProxy } from './proxy.ts';

async function startWriter(...args) {
  const child = spawn(process.execPath, [join(import.meta.dirname, 'writer.fixture.ts'), ...args], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const line = async () => (await lines.next()).value;
  expect(await line()).toBe('ready');
  return { child, exited, line, go: () => child.stdin.end('go') };
}

test('several processes start on an empty database at once, and each exits by itself', async () => {
  const url = await freshUrl('postgres');
  const keys = ['a', 'b', 'c', 'd'];
  const writers = await Promise.all(keys.map((key) => startWriter(url, key)));
  for (const { go } of writers) go();
  for (const { exited } of writers) expect(await exited).toEqual([0, null]);
  expect(await keysOf(await (await open(url)).createCollection('items', 'p'))).toEqual(keys);
});

test('stores that race to create a schema and its tables all succeed', async () => {
  // PostgreSQL names the array type of "a" "_a", and would name its index "a_pkey".
  const names = ['_a', 'a', 'a_pkey'];
  for (let round = 0; round < 3; round++) {
    const url = await freshUrl('postgres');
    const stores = await Promise.all(Array.from({ length: 6 }, () => open(url)));
    await Promise.all(stores.flatMap((db) => names.map((name) => db.createCollection(name, 'p'))));
    expect(await stores[0].names()).toEqual(names);
    await Promise.all(stores.map((db) => db.stop()));
  }
});

test('a writer that freezes holds nobody up, and once thawed cannot commit what it had decided', async () => {
  const url = withParameters(await freshUrl('postgres'), { freezeTimeoutMs: 3_600_000 });
  const db = await open(url);
  const items = await db.createCollection('items', 'p');
  const frozen = await startWriter(url, 'theirs', 'freeze');
  frozen.go();
  expect(await frozen.line()).toBe('decided');

  await db.batch().ifAbsent(items, 'contested').put(items, 'contested', bytes('ours')).commit();
  frozen.child.kill('SIGCONT');
  expect([await frozen.line(), await frozen.line()]).toEqual(['CONFLICT', 'done']);
  expect(await items.get('contested')).toEqual(bytes('ours'));
  expect(await keysOf(items)).toEqual(['contested', 'theirs']);
});

/** A store whose write to `items` has stopped just before its end, with its locks taken. */
async function heldWrite(url) {
  const proxy = await startProxy(url);
  const theirs = await (await open(proxy.url)).createCollection('items', 'p');
  const caught = proxy.catch(COMMIT);
  const put = theirs.put('theirs', bytes('')).catch((error) => error.code);
  return { proxy, put, ...(await holdCommit(url, caught)) };
}

test('a holder that dies frees its locks without any timeout, and the wait is reported as a stall', async () => {
  const url = withParameters(await freshUrl('postgres'), { freezeTimeoutMs: 3_600_000 });
  const db = await open(url);
  const items = await db.createCollection('items', 'p');
  const { proxy } = await heldWrite(url);

  const stalled = new Promise((resolve) => db.on('stall', resolve));
  const put = items.put('ours', bytes(''));
  expect(await stalled).toEqual({ reason: expect.stringContaining('write lock') });
  proxy.refuse(true);
  proxy.cut();
  await put;
  expect(await keysOf(items)).toEqual(['ours']);
});

test('a holder that stops halfway through a statement is evicted, and sends its commit again', async () => {
  const url = await freshUrl('postgres');
  const ours = await (await open(url, { freezeTimeoutMs: 500 })).createCollection('items', 'p');
  const { put, client } = await heldWrite(url);
  await ours.put('ours', bytes(''));
  expect(await keysOf(ours)).toEqual(['ours']);
  client.destroy();
  expect([await put, await keysOf(ours)]).toEqual([undefined, ['ours', 'theirs']]);
});

test('the writes of one store keep their order while the first waits for a lock', async () => {
  const url = withParameters(await freshUrl('postgres'), { freezeTimeoutMs: 3_600_000 });
  const db = await open(url);
  const [items, others] = [await db.createCollection('items', 'p'), await db.createCollection('others', 'p')];
  const { finish } = await heldWrite(url);
  const stalled = new Promise((resolve) => db.on('stall', resolve));
  const first = items.put('ours', bytes(''));
  await stalled;
  const second = others.put('later', bytes(''));
  for (let trip = 0; trip < 10; trip++) expect(await keysOf(others)).toEqual([]);
  finish();
  await Promise.all([first, second]);
  expect([await keysOf(items), await keysOf(others)]).toEqual([['ours', 'theirs'], ['later']]);
});

test('what steps aside to wait for a lock does not overtake an earlier write, and nor does a barrier', async () => {
  const url = withParameters(await freshUrl('postgres'), { freezeTimeoutMs: 3_600_000 });
  const db = await open(url);
  const [items, others] = [await db.createCollection('items', 'p'), await db.createCollection('others', 'p')];
  const { finish } = await heldWrite(url);
  let runs = 0;
  /** Its second run is for the group that goes on without the waiting write. It makes that group slow. */
  const writesFor = async () => {
    if (++runs !== 2) return [];
    finish();
    for (let trip = 0; trip < 20; trip++) await keysOf(items);
    return [];
  };
  const ended = [];
  const write = { family: 'others', prefix: 'c:p', key: 'k', value: 'first' };
  await Promise.all(
    [
      commit(coreOf(db), { writes: [write], hooks: [{ hook: { writesFor }, payload: undefined }] }),
      db.batch().put(items, 'ours', bytes('')).put(others, 'k', bytes('second')).commit(),
      barrier(coreOf(db)),
    ].map((change, i) => change.then(() => ended.push(i))),
  );
  expect([ended[0], await others.get('k')]).toEqual([0, bytes('second')]);
});

test('a hook whose read is overtaken runs again, so no number is given twice', async () => {
  const url = withParameters(await freshUrl('postgres'), { freezeTimeoutMs: 60_000 });
  const [first, second, reader] = [await open(url), await open(url), await open(url)];
  const feed = await reader.createCollection('feed', '');
  const at = { family: 'feed', prefix: 'c:' };
  const append = (db, name, pause) => {
    const writesFor = async (_, source) => {
      const position = Number((await lastEntry(source, at))?.key ?? 0) + 1;
      await pause?.();
      return [{ ...at, key: `${position}`, value: name }];
    };
    return commit(coreOf(db), { writes: [], hooks: [{ hook: { writesFor }, payload: name }] });
  };

  const [numbered, resume] = [Promise.withResolvers(), Promise.withResolvers()];
  const early = append(first, 'early', () => {
    numbered.resolve();
    return resume.promise;
  });
  await numbered.promise;
  await append(second, 'late');
  resume.resolve();
  await early;
  expect(await feed.getMany(['1', '2'])).toEqual([bytes('late'), bytes('early')]);
});
