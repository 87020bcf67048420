import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { assign, createMachine, fromPromise, sendParent, sendTo, spawnChild, stopChild } from 'xstate';
import { all } from '../support/actors.ts';
import { backends } from '../support/stores.ts';
import { rig } from './rig.ts';

function define(config, actors = {}, options = {}) {
  const machine = createMachine({ id: 'm', context: {}, ...config }, { actors });
  return defineMachineActor({ name: 'job', machine, ...options });
}

const keep = (key, pick) => assign({ [key]: ({ event }) => pick(event) });

/** Pays, then waits for 100 ms. */
const shipment = (pay, waiting = 'waiting') =>
  createMachine({
    id: 'shipment',
    context: {},
    initial: 'paying',
    output: ({ context }) => context.receipt,
    states: {
      paying: {
        invoke: {
          src: fromPromise(pay),
          input: 5n,
          onDone: { target: waiting, actions: keep('receipt', (e) => e.output) },
        },
      },
      [waiting]: { after: { 100: 'sent' } },
      sent: { type: 'final' },
    },
  });

const shipping = {
  initial: 'shipping',
  states: {
    shipping: {
      invoke: {
        id: 'ship',
        src: 'shipment',
        onDone: { target: 'shipped', actions: keep('result', ({ output }) => output) },
        onError: { target: 'failed', actions: keep('result', ({ error }) => error) },
      },
      on: { CANCEL: 'failed' },
    },
    shipped: {},
    failed: {},
  },
};

test.each(backends)(
  "a child's invoke and timer go on after restarts, with no command, on %s",
  async (backend) => {
    const it = await rig(define(shipping, { shipment: shipment(() => new Promise(() => {})) }), backend);
    await it.get();
    await it.restart({ code: define(shipping, { shipment: shipment(async ({ input }) => input * 2n) }) });
    await it.stored(2);
    await it.restart({ downMs: 100 });
    await it.stored(3);
    expect(await it.get()).toMatchObject({ value: 'shipped', context: { result: 10n } });
    expect((await all(it.ref.history())).map(({ data }) => data.child)).toEqual([undefined, 'ship', 'ship']);
    expect(await it.pending()).toEqual([]);
  },
);

test('leaving the state ends all that its child has pending', async () => {
  const started = Promise.withResolvers();
  const pay = ({ signal }) => new Promise(() => started.resolve(signal));
  const it = await rig(define(shipping, { shipment: shipment(pay) }));
  await it.get();
  const signal = await started.promise;
  await it.send('CANCEL');
  await expect.poll(() => signal.aborted).toBe(true);
  expect([await it.pending(), (await it.ref.stateAt({ seq: 2 })).children]).toEqual([[], {}]);
});

test("a child's throw reaches onError in a form that can be stored", async () => {
  const it = await rig(
    define(shipping, { shipment: createMachine({ entry: assign(() => JSON.parse('{')) }) }),
  );
  expect(await it.get()).toMatchObject({ value: 'failed', context: { result: { name: 'SyntaxError' } } });
});

test("a child that reads a lost output is a dead letter, and no failure for its parent's onError", async () => {
  const it = await rig(define(shipping, { shipment: shipment(async () => new URL('file:///x')) }));
  await it.get();
  await expect.poll(() => all(it.system.deadLetters.list())).toHaveLength(1);
  await expect(it.send('CANCEL')).rejects.toMatchObject({ code: 'RECOVERY' });
  expect((await it.get()).value).toBe('shipping');
});

test('all that one event causes in a tree is one commit, or nothing', async () => {
  const said = [];
  const echo = createMachine({
    on: { PING: { actions: [() => said.push('child'), sendParent({ type: 'PONG' })] } },
  });
  const on = { GO: { actions: sendTo('echo', { type: 'PING' }) }, PONG: { actions: assign({ back: true }) } };
  const it = await rig(define({ invoke: { id: 'echo', src: echo }, on }));
  await it.get();
  it.failNextCommit();
  await expect(it.send('GO')).rejects.toMatchObject({ code: 'STORE' });
  expect([said, (await it.get()).context]).toEqual([[], {}]);
  expect((await it.send('GO')).context).toEqual({ back: true });
  expect([said, await it.types()]).toEqual([['child'], ['xstate.init', 'GO']]);
});

describe('a tree that never comes to rest gives LIMIT', () => {
  const ping = sendTo('child', { type: 'PING' });
  const bouncing = createMachine({ on: { PING: { actions: sendParent({ type: 'PONG' }) } } });
  const looping = createMachine({ initial: 'a', states: { a: { always: 'b' }, b: { always: 'a' } } });
  const endless = createMachine({ invoke: [{ src: 'again' }, { src: 'again' }] });
  endless.implementations.actors.again = endless;

  test.each([
    ['between parent and child', bouncing, { entry: ping, on: { PONG: { actions: ping } } }],
    ['within a child', looping, {}],
    ['in a child that invokes itself', endless, {}],
  ])('%s', async (_, src, config) => {
    const it = await rig(define({ invoke: { id: 'child', src, onError: {} }, ...config }));
    await expect(it.get()).rejects.toMatchObject({ code: 'LIMIT' });
    expect(await it.types()).toEqual([]);
  });
});

describe('a spawned child', () => {
  const counter = createMachine({
    context: ({ input }) => ({ n: 0, boss: input }),
    on: {
      ADD: { actions: assign({ n: ({ context }) => context.n + 1 }) },
      TELL: {
        actions: sendTo(
          ({ context }) => context.boss,
          ({ context, self }) => ({ type: 'TOLD', n: context.n, self }),
        ),
      },
    },
  });
  const nth = ({ context, event }) => context.counters.get(event.name);
  const team = define(
    {
      context: { counters: new Map() },
      on: {
        HIRE: {
          actions: assign({
            counters: ({ context, event, spawn, self }) =>
              new Map(context.counters).set(event.name, spawn(counter, { input: self })),
          }),
        },
        ADD: { actions: sendTo(nth, { type: 'ADD' }) },
        NUDGE: { actions: (args) => nth(args).send({ type: 'TELL' }) },
        TOLD: {
          actions: assign(({ event, context }) => ({
            told: [event.n, event.self === context.counters.get('a')],
          })),
        },
        FIRE: { actions: stopChild(nth) },
        LOOK: {
          actions: assign({
            seen: (args) => [nth(args).getSnapshot().status, nth(args).getSnapshot().context.n],
          }),
        },
      },
    },
    { counter },
  );

  test('is reached through its ref after a restart, and can be looked at once it has stopped', async () => {
    const it = await rig(team);
    for (const [type, name] of [
      ['HIRE', 'a'],
      ['HIRE', 'b'],
      ['ADD', 'a'],
      ['ADD', 'a'],
      ['ADD', 'b'],
      ['FIRE', 'b'],
    ]) {
      await it.send(type, { name });
      await it.restart();
    }
    expect((await it.send('LOOK', { name: 'a' })).context.seen).toEqual(['active', 2]);
    const { seen, counters } = (await it.send('LOOK', { name: 'b' })).context;
    expect(seen).toEqual(['stopped', 1]);
    expect(new Set([...counters.values()].map(({ id }) => id)).size).toBe(2);
    await it.send('NUDGE', { name: 'a' });
    await expect.poll(async () => (await it.get()).context.told).toEqual([2, true]);
  });

  test('is found by its systemId after a restart, and needs no name in spawnChild', async () => {
    const toCounter = (type) => ({ actions: sendTo(({ system }) => system.get('counter'), { type }) });
    const it = await rig(
      define({
        entry: spawnChild(counter, { systemId: 'counter', input: ({ self }) => self }),
        on: { ADD: toCounter('ADD'), TELL: toCounter('TELL'), TOLD: { actions: keep('n', ({ n }) => n) } },
      }),
    );
    await it.send('ADD');
    await it.restart();
    expect((await it.send('TELL')).context).toEqual({ n: 1 });
  });
});

test('a guard runs once for an event, taken or not', async () => {
  let calls = 0;
  const it = await rig(
    define({ on: { TRY: { guard: ({ event }) => ++calls && event.ok, actions: assign({}) } } }),
  );
  await it.send('TRY', { ok: false });
  await it.send('TRY', { ok: true });
  expect([calls, await it.types()]).toEqual([2, ['xstate.init', 'TRY']]);
});

test("a child's renamed state is named, and an upgrade mends it", async () => {
  const pay = async () => 'receipt';
  const it = await rig(define(shipping, { shipment: shipment(pay) }));
  await it.get();
  await it.stored(2);
  const actors = { shipment: shipment(pay, 'packing') };
  await it.restart({ code: define(shipping, actors) });
  await expect(it.get()).rejects.toMatchObject({
    code: 'RECOVERY',
    message: expect.stringMatching(/child "ship".*state "waiting"/),
  });
  const rename = ([key, child]) => [key, child.value === 'waiting' ? { ...child, value: 'packing' } : child];
  const upgrade = ({ children }) => ({ children: Object.fromEntries(Object.entries(children).map(rename)) });
  await it.restart({ code: define(shipping, actors, { snapshot: { version: 2, upgrade } }), downMs: 100 });
  await it.stored(3);
  expect((await it.get()).value).toBe('shipped');
});

test('only a machine with children is stored with a history state that the first release refuses', async () => {
  const unknownStates = async (actor) => {
    const it = await rig(define(shipping, { shipment: actor }));
    await it.get();
    return Object.keys((await it.ref.stateAt({ seq: 1 })).history);
  };
  expect(await unknownStates(fromPromise(() => new Promise(() => {})))).toEqual([]);
  expect(await unknownStates(createMachine({}))).toEqual([expect.stringContaining('needs a newer release')]);
});
