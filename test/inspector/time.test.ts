import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { pickSeed, randomFrom } from '../store/random.ts';
import { raw } from '../support/raw.ts';
import { tempDirectory } from '../support/stores.ts';
import { Article, Money, Temp } from './office.fixture.ts';
import { inspect, OFFICE, office, plain, upTo } from './rig.ts';

const seed = pickSeed('inspector');
const ann = { actor: 'clerk', id: 'ann' };

async function inspected(backend = 'sqlite', flags = ['--actors', OFFICE]) {
  const service = await office(backend);
  return { ...service, ...(await inspect(service.store, flags)) };
}

test.each(['lsm', 'sqlite', 'postgres'])(
  'on %s, the state at any event, in any order, is that of stateAt',
  async (backend) => {
    const { clerk, ask, finish } = await inspected(backend);
    await clerk('ann').ask('many', 2600);
    await clerk('ann').ask('snapshot');
    await clerk('ann').ask('many', 1400);
    // The snapshot gives its state at once, and a replay what its event has changed.
    expect(await ask('moment', { ...ann, seq: 2600 })).toMatchObject({
      state: {},
      working: { reached: expect.any(Number) },
    });
    const random = randomFrom(seed);
    const anywhere = upTo(12).map(() => 4 + random(3997));
    for (const seq of [4000, 2601, 2600, 2599, 1001, 1000, 999, 1000, ...anywhere]) {
      const { state, changes, note } = await finish('moment', { ...ann, seq });
      expect([plain(state), note]).toEqual([await clerk('ann').stateAt({ seq }), undefined]);
      expect(changes.items).toEqual([
        { path: 'count', before: `${seq - 1}`, after: `${seq}` },
        { path: 'latest[0]', before: `${seq - 3}` },
        { path: 'latest[2]', after: `${seq}` },
      ]);
    }
    expect(plain((await ask('moment', { ...ann, seq: 0 })).state)).toEqual({
      count: 0,
      latest: [],
      locked: false,
    });
  },
);

test('after a trim the state starts at the snapshot, and after an erasure afresh', async () => {
  const { system, ask } = await inspected();
  const [temp, who] = [system.ref(Temp, 't'), { actor: 'temp', id: 't' }];
  const countAt = async (seq) => plain((await ask('moment', { ...who, seq })).state).count;
  await temp.ask('many', 5);
  expect(await countAt(3)).toBe(3);
  await temp.ask('snapshot');
  await temp.ask('many', 2);
  await expect.poll(() => ask('actor', who)).toMatchObject({ marker: 'trimmed', floor: 5, last: 7 });
  await expect(countAt(3)).rejects.toThrow('its events up to 5 are trimmed');
  expect((await ask('moment', { ...who, seq: 5 })).note).toContain('the history before it is trimmed');
  expect([await countAt(5), await countAt(7)]).toEqual([5, 7]);

  await temp.erase();
  await temp.ask('note', 'anew');
  await expect(countAt(6)).rejects.toThrow('are erased');
  expect(plain((await ask('moment', who)).state)).toEqual({ count: 1, latest: ['anew'], locked: false });
});

test('without --actors, the only state is the snapshot', async () => {
  const { clerk, ask } = await inspected('sqlite', []);
  await clerk('ann').ask('many', 2);
  await clerk('ann').ask('snapshot');
  await clerk('ann').ask('many', 1);
  const moments = await Promise.all([1, 2, 3].map((seq) => ask('moment', { ...ann, seq })));
  expect(
    moments.map(({ event, state, asStored }) => [event.data, state && plain(state).count, asStored]),
  ).toEqual([
    ['1', undefined, undefined],
    ['2', 2, true],
    ['3', undefined, undefined],
  ]);
});

test("today's code that fails, or disagrees with the snapshot, is named", async () => {
  const module = join(tempDirectory(), 'changed.mjs');
  writeFileSync(
    module,
    `import { definePersistentActor } from '${import.meta.resolve('perdure')}';
    import { z } from '${pathToFileURL(join(import.meta.dirname, '../../node_modules/zod/index.js'))}';
    export default definePersistentActor({
      name: 'clerk', initial: () => ({ count: 0, latest: [], locked: false }), commands: {}, handle: {},
      events: { Noted: z.any() },
      apply: { Noted(state, note) { if (note === 4) throw new Error('No fours'); return { ...state, count: state.count + 10 }; } },
    });`,
  );
  const { clerk, ask } = await inspected('sqlite', ['--actors', module]);
  await clerk('ann').ask('many', 2);
  await clerk('ann').ask('snapshot');
  await clerk('ann').ask('many', 2);
  expect((await ask('moment', { ...ann, seq: 2 })).note).toContain('The two differ, first at count');
  expect((await ask('moment', { ...ann, seq: 4 })).note).toContain('No fours');
  expect(plain((await ask('moment', { ...ann, seq: 3 })).state).count).toBe(12);
});

test('values keep their kinds, a large one is cut around its change, and a trace is named', async () => {
  const { system, clerk, ask } = await inspected();
  await clerk('ann').ask('note', [new Money(5), 2n, new Date(0), new Map([[1, new Set(['a'])]]), undefined]);
  expect((await ask('moment', ann)).changes.items[1].after).toBe(
    '[Money { value: 5 }, 2n, 1970-01-01T00:00:00.000Z, Map { 1 → Set ["a"] }, undefined]',
  );
  await clerk('ann').ask('note', { text: 'x'.repeat(100_000), list: upTo(5000) });
  const [cut, whole] = [await ask('moment', ann), await ask('moment', { ...ann, whole: 1 })];
  expect(JSON.stringify(cut).length).toBeLessThan(40_000);
  expect(cut.event.tree.items.map(({ value }) => value.omitted)).toEqual([98_000, 4900]);
  expect(plain(whole.event.tree).list).toEqual(upTo(5000));
  await clerk('ann').ask('note', undefined);
  expect((await ask('moment', ann)).event).not.toHaveProperty('tree');

  const traceId = 'ab'.repeat(16);
  const record = ['Noted', 1, 0, 'traced', {}, `00-${traceId}-${'cd'.repeat(8)}-01`];
  await raw(system.store).write('events', 'clerk/bob', 1, JSON.stringify(record));
  expect((await ask('moment', { actor: 'clerk', id: 'bob' })).event.traceId).toBe(traceId);
});

test('a machine and its child have their active states marked at each step', async () => {
  const { system, ask } = await inspected();
  for (const type of ['submit', 'spelt', 'approve']) await system.ref(Article, 'a').ask('send', { type });
  await settle(system);
  const active = ({ name, states }) => [name, ...states.filter((state) => state.active).flatMap(active)];
  const who = { actor: 'article', id: 'a' };
  const steps = (await ask('events', who)).slice(-3);
  expect(steps.map(({ step }) => step.event)).toEqual(['submit', 'spelt', 'approve']);
  const moments = await Promise.all(steps.map(({ seq }) => ask('moment', { ...who, seq })));
  expect(moments.map(({ machines }) => machines.map((machine) => active(machine).join(' ')))).toEqual([
    ['article checking editor spelling running', 'review open'],
    ['article checking editor spelling clean', 'review open'],
    ['article published'],
  ]);
  expect(moments[1].machinesBefore).toEqual(moments[0].machines);
  expect(moments[0].machines[0].states[1].transitions.map(({ event }) => event)).toEqual([
    'approve',
    'after 3600000',
  ]);
});
