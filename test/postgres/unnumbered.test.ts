import { join } from 'node:path';
import {
  AS_STORED,
  families,
  listPending,
  pinnedTo,
  unnumberedFeed,
  unnumberedSends,
} from '@perdure/journal';
import { collect, coreOf, PerdureError } from '@perdure/store';
import { defineProjection } from 'perdure';
import { settle } from 'perdure/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { feedSize } from '../actors/tallies.ts';
import { Order } from '../actors/workshop.ts';
import { contentOf, json, launch, perdure, using } from '../cli/perdure.ts';
import { encryption, keyEnv } from '../cli/shop.ts';
import { sdk } from '../otel/sdk.ts';
import { all, gate, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open, tempDirectory } from '../support/stores.ts';

const Counts = defineProjection({
  ...{ name: 'counts', sources: [Order], row: z.number() },
  handle: (event, rows) => rows.update(event.id, (count = 0) => count + 1),
});
const base = { actors: [Order], projections: [Counts], pollMs: 20 };
const run = (system, id, handler) => system.ref(Order, id).ask('run', handler);
const store = (system, id, ...items) =>
  run(system, id, (ctx) => items.map((item) => ctx.persist('Ended', item)));
const waiting = (url, place) => using(url, (db) => collect(coreOf(db), place), { readOnly: true });

/** Leaves what `work` stores as a writer would that is killed before it numbers anything. */
async function unnumbered(url, options, work) {
  const db = await open(url);
  const core = coreOf(db);
  const submit = core.submit.bind(core);
  core.submit = (change, done) =>
    change.apart ? done(new PerdureError('STORE', 'killed')) : submit(change, done);
  const system = await start({ ...base, ...options, store: db });
  await work(system);
  await system.stop();
}

/** Two events with positions, and five without, of which two are erased. Three sends have no numbers. */
async function orphaned(options = {}) {
  const url = await freshUrl('postgres');
  const first = await start({ ...base, ...options, store: url });
  await store(first, 'a', 1, 2);
  await settle(first);
  await first.stop();
  await unnumbered(url, options, async (system) => {
    await store(system, 'a', 3);
    await store(system, 'gone', 'secret', 'secret');
    await system.ref(Order, 'gone').erase();
    await store(system, 'b', 4, 5);
    for (const item of ['x', 'y', 'z']) await run(system, 'a', (ctx) => ctx.send(Order, 'c', 'done', item));
  });
  expect([(await waiting(url, unnumberedFeed)).length, (await waiting(url, unnumberedSends)).length]).toEqual(
    [3, 3],
  );
  return url;
}

/** A system on the store, or on what was made from it, goes on as if nothing had happened. */
async function expectWhole(url, options = {}) {
  const system = await start({ ...base, ...options, store: url });
  await settle(system);
  expect((await all(system.feed())).map(({ position, id, data }) => `${position} ${id} ${data}`)).toEqual([
    ...['1 a 1', '2 a 2', '3 a 3', '6 b 4', '7 b 5', '8 c x', '9 c y', '10 c z'],
  ]);
  expect(await system.projection(Counts).find('b')).toBe(2);
  await system.stop();
  await json(['verify', url], { env: 'encryption' in options ? keyEnv : {} });
}

describe.each([
  ['in the clear', {}, {}],
  ['encrypted', { encryption }, keyEnv],
])('postgres, with commits that have no numbers yet, %s', (_, options, env) => {
  test('verify and stats count them, and change nothing', async () => {
    const url = await orphaned(options);
    const before = await contentOf(url);
    expect(await json(['verify', url], { env })).toMatchObject([
      { ok: true, actors: 2, events: 5, unopened: 0, entries: before.entries.length },
    ]);
    expect(await json(['stats', url])).toMatchObject([
      { actors: 2, feedPosition: 7, feedUnnumbered: 5, sends: 3, projections: [{ position: 2, lag: 5 }] },
    ]);
    expect((await perdure(['stats', url])).stdout).toMatch(/Positions yet to give +5\n/);
    expect(await contentOf(url)).toEqual(before);
    await expectWhole(url, options);
  });

  test('copy, export and backup take them along, to any backend', async () => {
    const url = await orphaned(options);
    const backup = join(tempDirectory(), 'backup');
    const stdin = [Buffer.from((await perdure(['export', url])).stdout)];
    await json(['backup', url, backup]);
    const ways = [
      ['lsm', (to) => ['copy', url, to]],
      ['postgres', (to) => ['copy', url, to]],
      ['sqlite', (to) => ['import', to, '-']],
      ['postgres', (to) => ['import', to, '-']],
      ['postgres', (to) => ['restore', backup, to]],
    ];
    for (const [backend, args] of ways) {
      const to = await freshUrl(backend);
      expect(await perdure(args(to), { stdin })).toMatchObject({ code: 0, stderr: '' });
      expect(await json(['stats', to])).toMatchObject([{ feedPosition: 7, feedUnnumbered: 0, sends: 3 }]);
      await expectWhole(to, options);
    }
  });
});

describe('postgres, with commits that have no numbers yet', () => {
  test('verify names one that is damaged or lost, and import refuses the line', async () => {
    const url = await orphaned();
    const [[first, , last], [send]] = [
      await waiting(url, unnumberedFeed),
      await waiting(url, unnumberedSends),
    ];
    await using(url, async (db) => {
      await raw(db).write('unnumbered', 'feed', first.key, undefined);
      await raw(db).write('unnumbered', 'feed', last.key, '[[3]]');
      await raw(db).write('unnumbered', 'outbox', send.key, '["order/c"]\n["done",');
    });
    expect(await json(['verify', url], {}, 1)).toMatchObject([
      { family: families.unnumbered, key: last.key, problem: expect.stringContaining('no list of events') },
      { id: 'a', seq: 3, problem: 'not in the feed' },
      { id: 'b', seq: 1, lastSeq: 2, problem: 'not in the feed' },
      { family: families.unnumbered, key: send.key, problem: 'it is not JSON' },
      { problems: 4 },
    ]);
    const stdin = [Buffer.from((await perdure(['export', url])).stdout)];
    const { stderr } = await perdure(['import', await freshUrl('sqlite'), '-'], { stdin });
    expect(stderr).toMatch(/Line \d+: its value must be a list of .* Nothing was imported/);
  });

  test('tail says that its feed ends before them', async () => {
    const { code, stdout, stderr } = await launch(['--json', 'tail', await orphaned()]).ended;
    expect([code, stdout.trim().split('\n').length]).toEqual([0, 2]);
    expect(stderr).toContain('The feed ends at position 2, and lacks the last events');
  });

  test('their sends are pending, also at one point in time', async () => {
    const system = await start({ ...base, store: await open(await orphaned(), { readOnly: true }) });
    expect((await all(system.pending())).map(({ input }) => input)).toEqual(['x', 'y', 'z']);
    const core = coreOf(system.store);
    const journal = { core: pinnedTo(core, await core.snapshot()), aggregates: new Map(), codecs: AS_STORED };
    expect(await all(listPending(journal))).toHaveLength(3);
  });

  test('the metrics count them, and a read-only instance warns that it cannot', async () => {
    const url = await orphaned();
    const warnings = [];
    const listener = ({ code }) => warnings.push(code);
    process.on('warning', listener);
    onTestFinished(() => void process.off('warning', listener));
    const figures = async (otel) => {
      const points = await otel.collect();
      return ['store.up', 'position', 'projection.lag'].map((name) => points[`perdure.${name}`][0].value);
    };
    const [reader, writer] = [sdk(), sdk()];
    await start({ ...base, store: await open(url, { readOnly: true }), telemetry: reader.telemetry });
    expect(await figures(reader)).toEqual([1, 2, 0]);
    await expect.poll(() => warnings).toEqual(['PERDURE_UNNUMBERED']);

    const stuck = defineProjection({
      name: 'counts',
      sources: [Order],
      row: z.number(),
      handle: () => Promise.reject(new Error('no')),
    });
    await start({ ...base, store: url, projections: [stuck], telemetry: writer.telemetry });
    // The three sends are delivered too.
    await expect.poll(() => figures(writer)).toEqual([1, 10, 8]);
    expect(await figures(reader)).toEqual([1, 10, 8]);
  });

  test('events that were erased before they had positions leave the feed too', async () => {
    const url = await freshUrl('postgres');
    await unnumbered(url, {}, async (system) => {
      for (let i = 0; i < 15; i++) await store(system, 'gone', ...Array(100).fill('secret'));
      await store(system, 'a', 1);
      await system.ref(Order, 'gone').erase();
    });
    expect(await waiting(url, unnumberedFeed)).toHaveLength(16);
    expect(JSON.stringify(await contentOf(url))).not.toContain('secret');
    await json(['verify', url]);
    const system = await start({ ...base, store: url, leaseMs: 200 });
    await expect.poll(async () => (await feedSize(system.store)).listed).toBe(1);
    expect(await all(system.feed())).toMatchObject([{ position: 1501, id: 'a' }]);
    expect(await waiting(url, unnumberedFeed)).toEqual([]);
    await json(['verify', url]);
  });
});

test('postgres: beside a service that writes, sends and erases, each command sees a whole store', async () => {
  const url = await freshUrl('postgres');
  const system = await start({ store: url, actors: [Order], leaseMs: 200 });
  let [rounds, isBusy] = [0, true];
  const service = (async () => {
    while (isBusy) {
      await store(system, 'gone', ...Array(50).fill(0));
      await run(system, 'a', (ctx) => ctx.send(Order, `b${rounds}`, 'done', ctx.persist('Ended', 1)));
      if (++rounds % 5 === 0) await system.ref(Order, 'gone').erase();
    }
  })();
  const unnumberedSeen = [];
  try {
    while (unnumberedSeen.filter(Boolean).length < 3 || rounds < 50) {
      const before = rounds;
      expect((await json(['tail', url])).filter(({ id }) => id === 'a').length).toBeGreaterThanOrEqual(
        before,
      );
      await json(['verify', url]);
      const [{ feedPosition, feedUnnumbered }] = await json(['stats', url]);
      expect(feedPosition).toBeGreaterThanOrEqual(before * 51);
      unnumberedSeen.push(feedUnnumbered);
      const to = await freshUrl('sqlite');
      await json(['copy', url, to]);
      await json(['verify', to]);
    }
  } finally {
    isBusy = false;
    await service;
  }
});

test('a system with no actors numbers the feed that it follows', async () => {
  const url = await freshUrl('postgres');
  const follower = await start({ store: url, pollMs: 20 });
  const first = follower.feed({ follow: true })[Symbol.asyncIterator]().next();
  await unnumbered(url, { projections: [] }, (system) => store(system, 'a', 1));
  expect((await first).value).toMatchObject({ position: 1, data: 1 });
});

test.each([
  ['while it drains', Infinity],
  ['past its deadline', 150],
])('a stop numbers what it has acknowledged, %s', async (_, timeoutMs) => {
  const url = await freshUrl('postgres');
  const system = await start({ ...base, store: url });
  const [go, end] = [gate(), gate()];
  run(system, 'slow', () => end).catch(() => {});
  const reply = run(system, 'a', (ctx) => go.then(() => ctx.persist('Ended', 1)));
  await store(system, 'b', 0);
  const stopping = system.stop({ timeoutMs });
  go.open();
  await reply.catch(() => {});
  if (timeoutMs === Infinity) await expect.poll(() => waiting(url, unnumberedFeed)).toEqual([]);
  else await stopping;
  expect(await waiting(url, unnumberedFeed)).toEqual([]);
  end.open();
});
