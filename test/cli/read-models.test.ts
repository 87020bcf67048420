import { join } from 'node:path';
import { defineConsumer } from 'perdure';
import { settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { project } from '../actors/projections.ts';
import { shelve } from '../actors/shelf.ts';
import { freshDatabase } from '../sql/rig.ts';
import { defineSales, linesIn, Till } from '../sql/tables.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open, tempDirectory } from '../support/stores.ts';
import { json, perdure } from './perdure.ts';

const encryption = { keys: { k: new Uint8Array(32).fill(1) }, active: 'k' };
const rows = { 'a\0!': { status: 'open\0', at: -1.5 }, b: { status: '\ud800', at: new Date(5), tag: 'x' } };

async function stocked(options = {}) {
  const url = await freshUrl('sqlite');
  const running = await shelve('sqlite', {}, { db: await open(url), ...options });
  await running.put(rows);
  await running.rows();
  await running.system.stop();
  return { url, db: running.db };
}

test.each([
  ['clear', {}],
  ['encrypted', { encryption }],
])('%s indexes pass verify, and outlive copy, export and import', async (_, options) => {
  const { url } = await stocked(options);
  const [copy, imported, file] = [
    await freshUrl('postgres'),
    await freshUrl('lsm'),
    join(tempDirectory(), 'lines'),
  ];
  await json(['copy', url, copy]);
  await json(['export', copy, '--output', file]);
  await json(['import', imported, file]);
  expect(await json(['verify', imported])).toMatchObject([{ ok: true }]);
  const handle = () => Promise.reject(new Error('It was rebuilt'));
  const { keys } = await shelve('lsm', { handle }, { db: await open(imported), ...options });
  expect([await keys('status'), await keys('tag')]).toEqual([['a\0!', 'b'], ['b']]);
});

test('verify names the entries of an index whose row is lost, unless their build is over', async () => {
  const { url, db } = await stocked();
  const { prefix } = (await raw(db).everything()).find(({ family }) => family === 'perdure_rows');
  await raw(db).write('rows', prefix, 'b', undefined);
  const problem = expect.stringContaining('has no row');
  expect(await json(['verify', url], {}, 1)).toMatchObject([
    { prefix: `${prefix}/status`, problem },
    { prefix: `${prefix}/tag`, problem },
    { ok: false },
  ]);
  await raw(db).write('meta', 'projection', 'items', undefined);
  expect(await json(['verify', url])).toMatchObject([{ ok: true }]);
});

test('stats names the indexes', async () => {
  const { stdout } = await perdure(['stats', (await stocked()).url]);
  expect(stdout).toMatch(/^Projection items +version 1, .*indexed by status, tag$/m);
});

test('consumers and SQL projections show in stats, and go on where they were after copy, export and import', async () => {
  const [database, met] = [await freshDatabase('sqlite'), []];
  const projections = [
    defineConsumer({ name: 'out', sources: [Till], handle: (events) => met.push(`out ${events[0].data}`) }),
    defineSales(database, { between: (units) => met.push(`sales ${units}`) }),
  ];
  async function sell(url, units) {
    const { system, db } = await project('sqlite', null, { db: await open(url), Type: Till, projections });
    await system.ref(Till, 'x').ask('sell', units);
    await settle(system);
    await system.stop();
    await db.stop();
  }
  const [url, copy, imported] = await Promise.all(['sqlite', 'postgres', 'lsm'].map(freshUrl));
  await sell(url, 1);
  const { stdout } = await perdure(['stats', url]);
  expect(stdout).toMatch(/^Consumer out +position 1, lag 0$/m);
  expect(stdout).toMatch(/^Projection sales +version 1, position 1, lag 0, kept outside the store$/m);
  const file = join(tempDirectory(), 'lines');
  await json(['copy', url, copy]);
  await json(['export', copy, '--output', file]);
  await json(['import', imported, file]);
  expect(await json(['verify', imported])).toMatchObject([{ ok: true }]);
  await sell(imported, 2);
  expect([met.sort(), await linesIn(database)]).toEqual([
    ['out 1', 'out 2', 'sales 1', 'sales 2'],
    [1, 2],
  ]);
});
