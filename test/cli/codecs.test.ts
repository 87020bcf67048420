import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSystem } from 'perdure';
import { settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { codecs, Money, Purse, stored, Totals } from '../actors/purse.ts';
import { recordingLogger } from '../support/actors.ts';
import { diskBackends, freshUrl, tempDirectory } from '../support/stores.ts';
import { contentOf, json, perdure } from './perdure.ts';

const FIXTURE = JSON.stringify(join(import.meta.dirname, '../actors/purse.ts'));

/** It has an instance in each kind of record. */
async function stocked(backend) {
  const store = await freshUrl(backend);
  const logger = recordingLogger();
  await using system = await createSystem({ store, actors: [Purse], projections: [Totals], codecs, logger });
  const ref = system.ref(Purse, 'a');
  for (const cents of [1, 2]) await ref.ask('pay', new Money(cents), { idempotencyKey: `${cents}` });
  await ref.ask('run', (ctx) => {
    ctx.send(Purse, 'a', 'refuse', new Money(4));
    ctx.schedule('later', { afterMs: 3_600_000 }, 'pay', new Money(5));
  });
  await settle(system);
  return store;
}

function verify(url, rest, code) {
  const file = join(tempDirectory(), 'actors.mjs');
  writeFileSync(file, `import * as today from ${FIXTURE};\n${rest}`);
  return code === 2
    ? perdure(['verify', url, '--actors', file])
    : json(['verify', url, '--actors', file], {}, code);
}

test.for([...diskBackends, 'postgres'])(
  'the command shows and carries the stored form: %s',
  async (backend) => {
    const url = await stocked(backend);
    const events = [{ data: stored(1) }, { data: stored(2) }];
    expect(await json(['events', url, 'purse', 'a'])).toMatchObject(events);
    expect(await json(['tail', url])).toMatchObject(events);
    expect(await json(['events', url, 'purse', 'a', '--snapshot'])).toMatchObject([
      { state: { total: stored(3) } },
    ]);
    expect(await json(['dead-letters', url])).toMatchObject([{ input: stored(4) }]);
    expect(await json(['verify', url])).toMatchObject([{ ok: true }]);

    const [copied, imported] = [await freshUrl('sqlite'), await freshUrl('sqlite')];
    await json(['copy', url, copied]);
    await json(['import', imported, '-'], { stdin: [Buffer.from((await perdure(['export', url])).stdout)] });
    const content = await contentOf(url);
    expect([await contentOf(copied), await contentOf(imported)]).toEqual([content, content]);
  },
);

test('verify --actors uses the codecs that the module exports', async () => {
  const url = await stocked('sqlite');
  const sound = [{ ok: true, replayed: 1, compared: 1 }];
  expect(await verify(url, 'export const { Purse, codecs } = today;', 0)).toMatchObject(sound);
  expect(
    await verify(url, 'export default { actors: [today.Purse], codecs: today.codecs };', 0),
  ).toMatchObject(sound);

  const missing = { problem: expect.stringContaining('needs the codec "money"') };
  expect(await verify(url, 'export const { Purse } = today;', 1)).toMatchObject([
    { ...missing, event: 'Paid', count: 2 },
    { ...missing, snapshot: true },
    { ok: false },
  ]);

  const richer = `export const { codecs } = today;
    export const Purse = today.definePurse({ initial: () => ({ total: new today.Money(10) }) });`;
  expect(await verify(url, richer, 1)).toMatchObject([
    { path: 'total', problem: expect.stringContaining('it has the money 3, and the replay the money 13') },
    { ok: false },
  ]);

  const wrong = 'export const { Purse } = today; export const codecs = { money: {} };';
  expect(await verify(url, wrong, 2)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('exports codecs'),
  });
});
