import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all, defineAccount, gate, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { backends } from '../support/stores.ts';
import { Account, addUp, defineTotals, project } from './projections.ts';

const builds = async (db) =>
  new Set((await raw(db).everything()).filter(({ family }) => family === 'perdure_rows').map((r) => r.prefix))
    .size;
const failure = (code, text) => ({ code, message: expect.stringContaining(text) });

describe.each(backends)('%s', (backend) => {
  test('after caughtUp, the rows reflect each acknowledged command, with no poll', async () => {
    const { totals, system, deposit } = await project(backend, defineTotals(), { pollMs: 3_600_000 });
    await totals.caughtUp();
    expect(await totals.find('x')).toBeUndefined();
    for (let i = 1; i <= 10; i++) {
      await deposit('x');
      await totals.caughtUp();
      expect(await totals.find('x')).toBe(i);
    }
    const status = { state: 'running', position: 10, lag: 0, lastError: undefined };
    expect(await totals.status()).toEqual(status);
    expect((await system.metrics()).projections).toEqual({ totals: status });
  });

  test('iter takes a range, and shows one point in time', async () => {
    const handle = ({ data }, rows) => {
      for (let i = 1000; i < 2200; i++) rows.put(`${i}`, data.amount);
    };
    const { totals, deposit } = await project(backend, defineTotals({ handle }));
    await deposit('x', 1);
    await totals.caughtUp();
    const keys = async (range) => (await all(totals.iter(range))).map(({ key }) => key);
    expect(await keys({ gte: '1005', lt: '1008' })).toEqual(['1005', '1006', '1007']);
    expect(await keys({ gt: '1005', lte: '1007' })).toEqual(['1006', '1007']);
    expect(await keys({ gt: '2197', gte: '1005', reverse: true, limit: Infinity })).toEqual(['2199', '2198']);
    expect(await keys({ reverse: true, limit: 2 })).toEqual(['2199', '2198']);
    expect(await keys({ limit: 0 })).toEqual([]);
    const seen = [];
    for await (const { row } of totals.iter()) {
      if (seen.push(row) === 1) await deposit('x', 2).then(() => totals.caughtUp());
    }
    expect(seen).toEqual(Array(1200).fill(1));
  });

  test('rows keep their values, share no object, and can be deleted', async () => {
    const row = () => ({ at: new Date(1), sum: 2n, seen: new Set(['\0']) });
    const found = [];
    async function handle({ seq }, rows) {
      if (seq === 1) for (const key of ['', 'gone']) rows.put(key, row());
      (await rows.find('')).seen.clear();
      rows.del('gone');
      found.push(await rows.find(''), await rows.find('gone'));
    }
    const { rows, depositUpTo } = await project(backend, defineTotals({ row: z.unknown(), handle }));
    await depositUpTo(2);
    expect(await rows()).toEqual({ '': row() });
    expect(found).toEqual([row(), undefined, row(), undefined]);
  });

  test('calls that are not awaited take effect in their order, whether or not the row is cached', async () => {
    function handle(_, rows) {
      rows.update('deleted', () => 1);
      rows.del('deleted');
      rows.update('n', () => 1);
      rows.put('n', 5);
      rows.update('n', (n) => n * 2);
    }
    const { rows, deposit } = await project(backend, defineTotals({ handle }));
    for (let i = 0; i < 2; i++) {
      await deposit('x');
      expect(await rows()).toEqual({ n: 10 });
    }
  });

  test('a chain of calls that is not awaited runs to its end, whether or not its rows are cached', async () => {
    async function chain(rows) {
      for (const key of 'abc') await rows.update(key, (n = 0) => n + 1);
    }
    const { rows, depositUpTo } = await project(
      backend,
      defineTotals({ handle: (_, rows) => void chain(rows) }),
    );
    await depositUpTo(3);
    expect(await rows()).toEqual({ a: 3, b: 3, c: 3 });
  });

  test('it gets only its sources, and its position passes the other events', async () => {
    const Other = defineAccount({ name: 'other' });
    const { system, totals, rows, deposit } = await project(backend, defineTotals(), {
      actors: [Account, Other],
    });
    await deposit('x');
    await system.ref(Other, 'y').ask('deposit', { amount: 1 });
    expect(await rows()).toEqual({ x: 1 });
    expect(await totals.status()).toMatchObject({ position: 2, lag: 0 });
  });

  test('added later it starts from the first event, in batches, and a restart repeats nothing', async () => {
    const { db, system, depositUpTo } = await project(backend, null);
    await depositUpTo(10);
    await system.stop();
    const handled = [];
    const Totals = defineTotals({
      batchSize: 4,
      handle: (event, rows) => handled.push(event.position) && addUp(event, rows),
    });
    let commits = 0;
    const decide = ({ kind, names }) =>
      void (kind === 'commit' && names.includes('perdure_rows') && commits++);
    const first = await project(backend, Totals, { db, decide, leaseMs: 3_600_000 });
    expect([await first.rows(), commits]).toEqual([{ x: 55 }, 3]);
    await first.system.stop();
    const second = await project(backend, Totals, { db });
    await second.deposit('x');
    expect(await second.rows()).toEqual({ x: 56 });
    expect(handled).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);
  });

  test('large rows end a batch early', async () => {
    const { db, system, depositUpTo } = await project(backend, null);
    await depositUpTo(6);
    await system.stop();
    let commits = 0;
    const decide = ({ kind, names }) =>
      void (kind === 'commit' && names.includes('perdure_rows') && commits++);
    // Each row starts small, and grows with the next event.
    const handle = ({ seq }, rows) => rows.put(`${Math.ceil(seq / 2)}`, seq % 2 ? '' : 'x'.repeat(2_200_000));
    const Totals = defineTotals({ row: z.string(), handle });
    await (await project(backend, Totals, { db, decide, leaseMs: 3_600_000 })).totals.caughtUp();
    expect(commits).toBe(2);
  });

  test('rebuild starts from empty rows, and purges the old ones', async () => {
    let prefix = 'old ';
    const handle = (event, rows) => addUp({ ...event, id: prefix + event.id }, rows);
    const { db, totals, rows, depositUpTo } = await project(backend, defineTotals({ handle }));
    await depositUpTo(3);
    await expect(totals.rebuild({ signal: AbortSignal.abort('no') })).rejects.toBe('no');
    expect(await rows()).toEqual({ 'old x': 6 });
    prefix = 'new ';
    await expect(totals.rebuild({ signal: AbortSignal.abort('no') })).rejects.toBe('no');
    expect(await rows()).toEqual({ 'old x': 6 });
    await totals.rebuild();
    expect([await totals.find('old x'), await totals.find('new x')]).toEqual([undefined, 6]);
    expect(await builds(db)).toBe(1);
  });

  test('a batch that was under way during a rebuild stores nothing', async () => {
    const [entered, held] = [gate(), gate()];
    async function handle(event, rows) {
      if (event.seq === 3) await Promise.all([entered.open(), held]);
      await addUp(event, rows);
    }
    const { db, totals, rows, deposit, depositUpTo } = await project(backend, defineTotals({ handle }));
    await depositUpTo(2);
    await totals.caughtUp();
    await deposit('x', 3);
    await entered;
    const rebuilt = totals.rebuild();
    await expect.poll(() => totals.find('x')).toBeUndefined();
    held.open();
    await rebuilt;
    expect([await rows(), await builds(db)]).toEqual([{ x: 6 }, 1]);
  });

  test('another version, or other sources, rebuild it', async () => {
    const Other = defineAccount({ name: 'other' });
    const actors = [Account, Other];
    let running = await project(backend, defineTotals(), { actors });
    await running.deposit('x', 2);
    await running.system.ref(Other, 'y').ask('deposit', { amount: 3 });
    await running.rows();
    const rowsWith = async (overrides) => {
      await running.system.stop();
      const handle = ({ id, data }, rows) => rows.put(id, -data.amount);
      running = await project(backend, defineTotals({ handle, ...overrides }), { db: running.db, actors });
      return running.rows();
    };
    expect(await rowsWith({})).toEqual({ x: 2 });
    expect(await rowsWith({ version: 2 })).toEqual({ x: -2 });
    expect(await rowsWith({ version: 2, sources: actors })).toEqual({ x: -2, y: -3 });
    expect(await rowsWith({ version: 2, sources: [Other, Other] })).toEqual({ y: -3 });
  });

  test('rows are encrypted when the system is, and a rebuild encrypts older ones', async () => {
    const Totals = defineTotals({ row: z.string(), handle: ({ id }, rows) => rows.put(id, 'a secret') });
    const clear = await project(backend, Totals);
    const { db } = clear;
    const stored = async () => JSON.stringify(await raw(db).everything());
    await clear.deposit('x');
    await clear.rows();
    expect(await stored()).toContain('a secret');
    await clear.system.stop();
    const encryption = { keys: { k: new Uint8Array(32).fill(1) }, active: 'k' };
    const { totals, rows, deposit } = await project(backend, Totals, { db, encryption });
    await deposit('y');
    expect(await rows()).toEqual({ x: 'a secret', y: 'a secret' });
    await totals.rebuild();
    expect(await totals.find('x')).toBe('a secret');
    expect(await stored()).not.toContain('a secret');
  });

  describe('with trimming', () => {
    const Type = defineAccount({ snapshot: { every: 5, trim: true } });
    const history = async ({ system }) => (await all(system.ref(Type, 'x').history())).length;

    test('a trim waits for a projection that has not read the events', async () => {
      let broken = true;
      const handle = (event, rows) => (broken ? Promise.reject(new Error('down')) : addUp(event, rows));
      const running = await project(backend, defineTotals({ sources: [Type], handle }), { Type });
      await running.depositUpTo(5);
      await expect.poll(() => running.logger.lines.length).toBeGreaterThan(3);
      expect(await history(running)).toBe(5);
      broken = false;
      expect(await running.rows()).toEqual({ x: 15 });
      await expect.poll(() => history(running)).toBe(0);
      expect(running.logger.lines.join()).not.toContain('trimmed');
    });

    test('a trim waits for a projection that is not running, until that is dropped', async () => {
      const first = await project(backend, defineTotals({ sources: [Type] }), { Type });
      await first.deposit('y');
      await first.rows();
      await expect(first.system.dropProjection('totals')).rejects.toMatchObject({ code: 'CONFIG' });
      await first.system.stop();
      const running = await project(backend, null, { db: first.db, Type });
      await running.depositUpTo(5);
      await expect.poll(() => running.logger.lines.join()).toContain('waits for the projection totals');
      expect(await history(running)).toBe(5);
      await running.system.dropProjection('totals');
      await expect.poll(() => history(running)).toBe(0);
      expect(await builds(first.db)).toBe(0);
    });

    test('a trim goes ahead once the event that held it up is skipped', async () => {
      const handle = ({ seq }) => (seq === 5 ? Promise.reject(new Error('never')) : undefined);
      const running = await project(backend, defineTotals({ sources: [Type], handle }), { Type });
      await running.depositUpTo(5);
      await expect.poll(() => running.logger.lines.length).toBeGreaterThan(3);
      await running.totals.skip(5);
      await expect.poll(() => history(running)).toBe(0);
    });

    test('a rebuild warns that it misses trimmed events, but not erased ones', async () => {
      const running = await project(backend, defineTotals({ sources: [Type] }), { Type });
      await running.deposit('erased');
      await running.system.ref(Type, 'erased').erase();
      await running.totals.rebuild();
      expect(running.logger.lines).toEqual([]);
      await running.depositUpTo(5);
      await expect.poll(() => history(running)).toBe(0);
      await running.totals.rebuild();
      expect(running.logger.lines).toEqual([
        expect.stringMatching(/^warn: The projection totals .* trimmed/),
      ]);
    });
  });
});

test.each([
  [{ name: 'a/b' }, 'a/b'],
  [{ version: 0 }, 'version of totals'],
  [{ batchSize: 1.5 }, 'batchSize of totals'],
  [{ sources: [] }, 'sources of totals'],
  [{ row: {} }, 'row of totals'],
  [{ handle: undefined }, 'handle of totals'],
  [{ rows: z.number() }, '"rows"'],
])('a bad definition is refused by name (%#)', (overrides, named) => {
  expect(() => defineTotals(overrides)).toThrow(expect.objectContaining(failure('CONFIG', named)));
});

test('a projection must be listed, once, and with its sources', async () => {
  const create = (actors, projections) => start({ store: 'memory:', actors, projections });
  await expect(create([], [defineTotals()])).rejects.toMatchObject(failure('CONFIG', 'reads account'));
  await expect(create([Account], [defineTotals(), defineTotals()])).rejects.toMatchObject(
    failure('CONFIG', 'Two'),
  );
  const system = await create([Account], []);
  expect(() => system.projection(defineTotals())).toThrow('missing from the projections');
});

test('bad arguments are refused by name', async () => {
  const { totals } = await project('memory');
  await expect(totals.find(1)).rejects.toMatchObject(failure('GET', 'key of a row'));
  await expect(all(totals.iter({ prefix: 'a' }))).rejects.toMatchObject(failure('CONFIG', '"prefix"'));
  await expect(totals.caughtUp({ timeoutMs: -1 })).rejects.toMatchObject(failure('CONFIG', 'timeoutMs'));
  await expect(totals.rebuild({ signal: {} })).rejects.toMatchObject(failure('CONFIG', 'AbortSignal'));
  await expect(totals.skip('1')).rejects.toMatchObject(failure('CONFIG', 'position'));
});
