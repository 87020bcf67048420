import { join } from 'node:path';
import { defineConsumer, defineProjection } from 'perdure';
import { manualClock, settle } from 'perdure/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { flipIn } from '../cli/damage.ts';
import { using } from '../cli/perdure.ts';
import { freshDatabase } from '../sql/rig.ts';
import { defineSales } from '../sql/tables.ts';
import { raw } from '../support/raw.ts';
import { freshUrl } from '../support/stores.ts';
import { Clerk, Temp } from './office.fixture.ts';
import { encryption, inspect, OFFICE, office, plain, upTo, withKeys } from './rig.ts';

const Counts = defineProjection({
  name: 'counts',
  sources: [Clerk],
  row: z.object({ events: z.number() }),
  indexes: { events: (row) => row.events },
  handle: ({ id, seq }, rows) => rows.update(id, () => ({ events: seq })),
});

/** Makes the inspector, which runs in this process, find that time has passed. */
function later(ms) {
  const now = Date.now;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + ms);
  onTestFinished(() => spy.mockRestore());
}

describe.each([
  ['lsm', false],
  ['sqlite', false],
  ['postgres', false],
  ['lsm', true],
  ['sqlite', true],
  ['postgres', true],
])('beside a service on %s, encrypted: %s', (backend, encrypted) => {
  test('every view shows what the service stores after the inspector has started', async () => {
    const options = { projections: [Counts], encryption: encrypted ? encryption : undefined };
    const { store, system, clerk, deps } = await office(backend, options);
    const { ask, finish } = await inspect(store, ['--actors', OFFICE], encrypted ? withKeys : {});
    expect(await ask('about')).toMatchObject({ backend, encrypted, writable: false });
    expect(await ask('overview')).toMatchObject({ head: 0, latest: [], letters: { count: 0 }, tasks: [] });

    deps.down = true;
    await clerk('cy').ask('lock', true);
    await clerk('ann').ask('pass', ['bob', 'cy'], { metadata: { user: 'u1' } });
    await settle(system);
    await clerk('ann').ask('remind', 3_600_000);
    await clerk('ann').ask('notify', 'hello');
    await settle(system);

    const ann = { actor: 'clerk', id: 'ann' };
    expect(await ask('overview')).toMatchObject({
      ...{ head: 5, letters: { count: 1, exact: true }, timers: { count: 1 }, sends: { count: 0 } },
      tasks: [{ name: 'notify', pending: { count: 1 }, running: 0, retrying: 1 }],
    });
    expect((await finish('census')).types).toEqual([{ actor: 'clerk', count: 3, exact: true }]);
    expect((await finish('rates')).samples.map(([, position]) => position)).toEqual(
      expect.arrayContaining([0, 5]),
    );
    expect((await ask('actors')).items).toMatchObject([
      { id: 'ann', seq: 3 },
      { id: 'bob' },
      { id: 'cy', type: 'Locked' },
    ]);
    expect((await ask('events', ann))[0]).toMatchObject({
      seq: 1,
      data: '"to bob"',
      metadata: [['user', 'u1']],
    });
    expect(plain((await ask('moment', { ...ann, seq: 2 })).state)).toEqual(
      await clerk('ann').stateAt({ seq: 2 }),
    );
    expect((await ask('feed')).lines.map(({ event }) => event.id)).toEqual([
      'ann',
      'ann',
      'bob',
      'ann',
      'cy',
    ]);

    const task = { kind: 'task', command: 'notify', attempts: 1, error: { message: 'Down: hello' } };
    const timer = { kind: 'timer', name: 'reminder', command: 'note', input: { text: '"reminded"' } };
    const letter = { id: 'cy', source: 'send', error: { name: 'LOCKED' }, cause: { id: 'bob', seq: 1 } };
    expect((await ask('actor', ann)).pending).toMatchObject([task, timer]);
    expect([await ask('tasks'), await ask('timers'), await ask('letters')]).toMatchObject(
      [task, timer, letter].map((item) => ({ items: [item] })),
    );
    expect((await finish('flow', { ...ann, seq: 1 })).roots).toMatchObject([
      { effects: [{ event: { id: 'bob' }, letters: [letter] }] },
    ]);
    expect(await ask('projections')).toMatchObject([
      { name: 'counts', position: 5, lag: 0, rows: { count: 3 } },
    ]);
    const { items } = await ask('rows', { name: 'counts', search: 'a' });
    expect(items.map(({ key, row }) => [key, plain(row)])).toEqual([['ann', { events: 3 }]]);
  });
});

describe.each(['lsm', 'sqlite', 'postgres'])('%s', (backend) => {
  test('pages and counts have each item once, and no erased actor', async () => {
    const { store, system, clerk, deps } = await office(backend, { projections: [Counts] });
    deps.down = true;
    const ids = upTo(1100)
      .map((n) => `c${n}`)
      .sort();
    await Promise.all(ids.map((id) => clerk(id).ask('lock', true)));
    const busy = ids.slice(0, 120);
    for (const id of busy) {
      void system.ref(Temp, id).tell('note', 1);
      for (const [command, input] of [
        ['remind', 3_600_000],
        ['notify', id],
        ['pass', [id]],
        ['pass', ['c999']],
      ])
        void clerk(id).tell(command, input);
    }
    await settle(system, { timeoutMs: 60_000 });
    const erased = ids.splice(200, 60);
    await Promise.all(erased.map((id) => clerk(id).erase()));

    const { ask, all, finish } = await inspect(store);
    const idsOf = async (name, parameters?) => (await all(name, parameters)).map(({ id }) => id);
    expect(await idsOf('actors')).toEqual([...ids, ...busy]);
    expect(await idsOf('actors', { actor: 'clerk', search: 'c10' })).toEqual(
      ids.filter((id) => id.startsWith('c10')),
    );
    expect(await idsOf('actors', { search: 'c100' })).toHaveLength(22);
    for (const name of ['tasks', 'timers']) expect((await idsOf(name)).sort()).toEqual(busy);
    expect(await idsOf('tasks', { task: 'other' })).toEqual([]);
    expect(await idsOf('letters')).toEqual([...busy, ...busy.map(() => 'c999')]);
    expect(await all('rows', { name: 'counts' })).toHaveLength(1100);
    expect((await ask('projections'))[0].rows).toEqual({ count: 1000, exact: false });
    expect(await ask('census')).toMatchObject({ working: true, types: [{ exact: false }, { exact: true }] });
    expect((await finish('census')).types).toEqual([
      { actor: 'clerk', count: 1040, exact: true },
      { actor: 'temp', count: 120, exact: true },
    ]);
    expect(await ask('actor', { actor: 'clerk', id: erased[0] })).toMatchObject({
      marker: 'erased',
      floor: 1,
      last: 1,
    });
  });

  test('sends that nobody takes are listed, at their sender too, and then need attention', async () => {
    const store = await freshUrl(backend);
    const { system, clerk } = await office(backend, { store });
    await clerk('ann').ask('note', 1);
    await system.stop();
    await using(store, async (db) => {
      const numbered = upTo(backend === 'postgres' ? 30 : 70);
      const text = (n) => JSON.stringify(['note', n, { causationId: 'clerk/ann#1' }]);
      for (const n of numbered) await raw(db).write('outbox', '', n, `"absent/x"\n${text(n)}`);
      // As a writer leaves them that is killed between its commit and their numbering.
      for (const n of upTo(70).slice(numbered.length))
        await raw(db).write('unnumbered', 'outbox', n, `["absent/x"]\n${text(n)}`);
      if (backend === 'postgres') await raw(db).write('unnumbered', 'feed', 99, '[["clerk/ann",2,1]]');
    });
    const { ask, all } = await inspect(store);
    expect((await all('sends')).map(({ input }) => plain(input))).toEqual(upTo(70));
    expect(await ask('actor', { actor: 'clerk', id: 'ann' })).toMatchObject({
      pending: { length: 50 },
      pendingNotes: { length: 1 },
    });
    const first = await ask('overview');
    expect([first.sends, first.sendsStuckSince, first.feedStuckSince]).toEqual([
      { count: 70, exact: true },
      undefined,
      undefined,
    ]);
    later(11_000);
    const { sendsStuckSince, feedStuckSince } = await ask('overview');
    expect([sendsStuckSince, feedStuckSince]).toEqual([
      first.now,
      backend === 'postgres' ? first.now : undefined,
    ]);
  });
});

test('consumers and SQL projections have a position and a lag, and one that is long behind is late', async () => {
  const Broker = defineConsumer({ name: 'broker', sources: [Clerk], from: 'start', handle() {} });
  const Sales = defineSales(await freshDatabase('sqlite'), { sources: [Clerk] });
  const first = await office('sqlite', { projections: [Broker, Sales, Counts] });
  await first.clerk('ann').ask('many', 3);
  await settle(first.system);
  await first.system.stop();
  const { store, system, clerk } = await office('sqlite', { store: first.store, projections: [Counts] });
  await clerk('ann').ask('many', 2);
  await settle(system);
  const { ask } = await inspect(store);
  const told = async () =>
    (await ask('projections')).map((one) => [
      one.name,
      one.kind,
      one.position,
      one.lag,
      one.late,
      one.rows?.count,
    ]);
  later(11_000);
  expect(await told()).toEqual([
    ['broker', 'consumer', 3, 2, true, undefined],
    ['counts', 'rows', 5, 0, false, 1],
    ['sales', 'target', 3, 2, true, undefined],
  ]);
});

test('a damaged record is named in its place, and hides no other', async () => {
  const { store, system, clerk } = await office('sqlite', { projections: [Counts], clock: manualClock() });
  await clerk('cy').ask('lock', true);
  for (const note of ['first', 'the second note', 'third']) await clerk('ann').ask('note', note);
  for (const id of ['bob', 'dan']) await clerk(id).ask('pass', ['cy']);
  await settle(system);
  const [{ key }] = await raw(system.store).entries('dead_letters', 'clerk/cy');
  await raw(system.store).write('dead_letters', 'clerk/cy', key, 'rubbish');
  await raw(system.store).write('meta', 'projection', 'broken', 'rubbish');
  await system.stop();
  flipIn(join(store.slice('sqlite:'.length), 'database.db'), 'the second note');

  const { ask, act, finish } = await inspect(store, ['--actors', OFFICE, '--write']);
  const ann = { actor: 'clerk', id: 'ann' };
  const damaged = { problem: expect.stringContaining('checksum') };
  expect(await ask('events', ann)).toMatchObject([{ data: '"first"' }, damaged, { data: '"third"' }]);
  expect((await ask('feed')).lines.map(({ problem }) => problem !== undefined)).toEqual([
    false,
    false,
    false,
    true,
    false,
    false,
  ]);
  expect(plain((await ask('moment', { ...ann, seq: 1 })).state).count).toBe(1);
  const past = await ask('moment', { ...ann, seq: 3 });
  expect([past.state, past.note]).toEqual([undefined, expect.stringContaining('event 2')]);
  expect((await finish('flow', { ...ann, seq: 1 })).search.unreadable).toBe(1);
  expect((await ask('overview')).projections).toMatchObject([
    { problem: expect.any(String) },
    { name: 'counts', lag: 0 },
  ]);
  expect((await ask('letters')).items).toMatchObject([
    { problem: expect.stringContaining('Discard it') },
    { command: 'note' },
  ]);
  await act('discard-letter', { actor: 'clerk', id: 'cy', key });
  expect((await ask('letters')).items).toMatchObject([{ command: 'note' }]);
});
