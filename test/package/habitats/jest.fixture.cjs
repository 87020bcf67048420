// A user's tests, for Jest with no configuration. STORES holds the URL of each backend.
const { createSystem, definePersistentActor, openStore, PerdureError } = require('perdure');
const { given, manualClock } = require('perdure/testing');
const { defineMachineActor } = require('perdure/xstate');
const { assign, createMachine, fromPromise } = require('xstate');
const { z } = require('zod');

const stores = JSON.parse(process.env.STORES);
// Two files run these tests in one process, each with its own globals and its own copy of each package.
const id = require('node:path').basename(__filename)[0];

const Box = definePersistentActor({
  name: 'box',
  initial: () => ({ items: [] }),
  events: { Added: z.unknown() },
  apply: { Added: ({ items }, item) => ({ items: [...items, item] }) },
  commands: { add: z.unknown(), checked: z.number().refine(async (count) => count > 0), items: z.void() },
  handle: {
    add: (ctx, item) => ctx.persist('Added', item),
    checked: (_, count) => count,
    items: (ctx) => ctx.state.items,
  },
});

const Job = defineMachineActor({
  name: 'job',
  machine: createMachine({
    context: {},
    invoke: {
      src: fromPromise(async () => 7),
      onDone: { actions: assign({ result: ({ event }) => event.output }) },
    },
  }),
});

afterEach(() => jest.useRealTimers());

describe.each(Object.keys(stores))('%s', (backend) => {
  let store;
  const start = () => createSystem({ store, actors: [Box, Job] });

  beforeEach(async () => {
    store = await openStore(stores[backend]);
  });
  afterEach(() => store.stop());

  test("values come back after a restart, as instances of the test's own classes", async () => {
    const item = { at: new Date(5), bytes: new Uint8Array([1]), map: new Map([[1n, new Set([{}])]]) };
    const first = await start();
    await first.ref(Box, id).ask('add', item);
    await first.stop();
    const second = await start();
    expect(await second.ref(Box, id).ask('items')).toStrictEqual([item]);
    await second.stop();
  });

  test('an asynchronous schema is awaited, and its refusal is a PerdureError', async () => {
    const system = await start();
    expect(await system.ref(Box, id).ask('checked', 1)).toBe(1);
    await expect(system.ref(Box, id).ask('checked', 0)).rejects.toThrow(PerdureError);
    await system.stop();
  });

  test('a machine invokes a promise', async () => {
    const system = await start();
    const context = async () => (await system.ref(Job, id).ask('get')).context;
    while ((await context()).result === undefined) await new Promise((resolve) => setTimeout(resolve, 5));
    expect(await context()).toEqual({ result: 7 });
    await system.stop();
  });

  test('a system starts, answers and stops under fake timers', async () => {
    if (backend === 'postgres') {
      jest.useFakeTimers();
      await expect(start()).rejects.toThrow(/Fake timers have replaced process.nextTick/);
      jest.useRealTimers();
    }
    jest.useFakeTimers(backend === 'postgres' ? { doNotFake: ['nextTick'] } : undefined);
    const system = await start();
    const box = system.ref(Box, `${id}-fake`);
    await Promise.all([box.ask('add', 1), box.ask('add', 2)]);
    expect(await box.ask('items')).toEqual([1, 2]);
    await system.stop();
  });
});

test.each(['lsm', 'sqlite'])('%s commits on its thread', async (backend) => {
  const db = await openStore(`${stores[backend]}-loaded-${id}`);
  const items = await db.createCollection('items', '');
  const load = (round) =>
    Promise.all(Array.from({ length: 5100 }, (_, i) => items.put(round + i, new Uint8Array([7]))));
  const state = async () => (await db.stats()).engine.commitThread;
  await load('a');
  while ((await state()) === 'starting') await new Promise((resolve) => setTimeout(resolve, 5));
  await load('b');
  expect([await state(), ...(await items.get('b5099'))]).toEqual(['running', 7]);
  await db.stop();
});

test('the test kit passes what holds, and fails what does not', async () => {
  const item = { at: new Date(manualClock().now()) };
  const scenario = () => given(Box).when('add', item);
  await scenario()
    .thenEvents({ type: 'Added', data: item })
    .thenState({ items: [item] });
  await expect(Promise.resolve(scenario().thenState({ items: [] }))).rejects.toMatchObject({
    code: 'ERR_ASSERTION',
  });
});
