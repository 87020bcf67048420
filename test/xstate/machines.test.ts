import { defineProjection } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { assign, createMachine, emit, raise } from 'xstate';
import { z } from 'zod';
import { all, defineAccount, recordingLogger, start } from '../support/actors.ts';
import { backends } from '../support/stores.ts';
import { rig } from './rig.ts';

const order = (extra = {}, options = {}) =>
  defineMachineActor({
    name: 'order',
    machine: createMachine({
      id: 'order',
      context: { paid: 0 },
      initial: 'new',
      output: ({ context }) => ({ total: context.paid }),
      states: {
        new: { on: { PLACE: 'pending' } },
        pending: {
          after: { 60000: 'expired' },
          on: { PAY: { target: 'paid', actions: assign({ paid: ({ event }) => event.amount }) } },
          ...extra,
        },
        paid: { type: 'final' },
        expired: { type: 'final' },
      },
    }),
    ...options,
  });

describe.each(backends)('on %s', (backend) => {
  test('a machine comes back as it was, and ends with its output', async () => {
    const it = await rig(order(), backend);
    expect(await it.send('PLACE')).toStrictEqual({
      value: 'pending',
      context: { paid: 0 },
      status: 'active',
      output: undefined,
    });
    await it.restart();
    const done = { value: 'paid', context: { paid: 7 }, status: 'done', output: { total: 7 } };
    expect(await it.send('PAY', { amount: 7 })).toEqual(done);
    await it.restart();
    expect(await it.send('PLACE')).toEqual(done);
    expect(await it.types()).toEqual(['xstate.init', 'PLACE', 'PAY']);
  });

  test('an after keeps its deadline across a restart', async () => {
    const it = await rig(order(), backend);
    await it.send('PLACE');
    const placed = it.clock.now();
    it.clock.advance(20_000);
    await it.restart({ downMs: 20_000 });
    it.clock.advance(19_999);
    expect((await it.get()).value).toBe('pending');
    it.clock.advance(1);
    await it.stored(3);
    expect((await all(it.ref.history())).at(-1)).toMatchObject({
      at: placed + 60_000,
      data: { value: 'expired' },
    });
  });

  test('an overdue after fires once, with no command', async () => {
    const it = await rig(order(), backend);
    await it.send('PLACE');
    await it.restart({ downMs: 90_000 });
    await it.stored(3);
    await it.restart({ downMs: 90_000 });
    expect((await it.get()).value).toBe('expired');
    expect(await it.types()).toEqual(['xstate.init', 'PLACE', 'xstate.after.60000.order.pending']);
  });
});

test('a look, or an event that is ignored, stores nothing', async () => {
  const Order = order();
  const it = await rig(Order);
  expect((await it.get()).value).toBe('new');
  await it.send('PAY', { amount: 1 });
  expect(await all(it.system.ids(Order))).toEqual([]);
  await it.send('PLACE');
  await it.send('PLACE');
  await it.send('UNKNOWN');
  expect(await it.types()).toEqual(['xstate.init', 'PLACE']);
});

test('a start that sets a timer is stored by the first command, whichever it is', async () => {
  const machine = createMachine({ initial: 'red', states: { red: { after: { 10: 'green' } }, green: {} } });
  const it = await rig(defineMachineActor({ name: 'light', machine }));
  await it.get();
  it.clock.advance(10);
  await it.stored(2);
  expect((await it.get()).value).toBe('green');
});

test('leaving a state, or ending, removes its timers', async () => {
  const it = await rig(order({ entry: raise({ type: 'NUDGE' }, { delay: 5 }) }));
  await it.send('PLACE');
  expect(await it.pendingTimers()).toBe(2);
  await it.send('PAY', { amount: 1 });
  expect(await it.pendingTimers()).toBe(0);
});

test('actions run once, after the commit, and never in a replay', async () => {
  const seen = [];
  const it = await rig(order({ entry: ({ event, self }) => seen.push([event.type, self.id]) }));
  await it.get();
  it.failNextCommit();
  await expect(it.send('PLACE')).rejects.toMatchObject({ code: 'STORE' });
  expect(seen).toEqual([]);
  await it.send('PLACE');
  await it.restart();
  expect((await it.get()).value).toBe('pending');
  expect(seen).toEqual([['PLACE', 'one']]);
});

test('an action may send to its own machine, and its failure is logged', async () => {
  const fail = () => Promise.reject(new Error('no mail'));
  const it = await rig(order({ entry: [fail, ({ self }) => self.send({ type: 'PAY', amount: 3 })] }));
  await it.send('PLACE');
  await it.stored(3);
  expect((await it.get()).output).toEqual({ total: 3 });
  expect(it.logger.lines).toEqual([expect.stringContaining('An effect of order "one" failed')]);
});

test('an assign may be random or change its context in place, and may throw', async () => {
  const add = assign(({ context, event }) => {
    context.items.push(Math.random());
    if (event.fail) throw new RangeError('no');
    return { items: context.items };
  });
  const machine = createMachine({ context: () => ({ items: [] }), on: { ADD: { actions: add } } });
  const it = await rig(defineMachineActor({ name: 'list', machine }));
  await it.send('ADD');
  await expect(it.send('ADD', { fail: true })).rejects.toThrow(RangeError);
  const { context } = await it.send('ADD');
  expect(context.items).toHaveLength(2);
  await it.restart();
  expect((await it.get()).context).toEqual(context);
  expect((await it.ref.stateAt({ seq: 2 })).context.items).toEqual(context.items.slice(0, 1));
});

test('a context that cannot be stored is refused with its path', async () => {
  const it = await rig(order({ entry: assign({ client: () => ({ url: new URL('file:///x') }) }) }));
  await expect(it.send('PLACE')).rejects.toMatchObject({
    code: 'INVALID_EVENT',
    message: expect.stringMatching(/context of order holds .* at client\.url/),
  });
  expect(await it.types()).toEqual([]);
});

test.each([
  ['a table', { PLACE: z.strictObject({}), PAY: z.object({ amount: z.coerce.number().positive() }) }],
  [
    'one schema',
    z.discriminatedUnion('type', [
      z.object({ type: z.literal('PLACE') }),
      z.object({ type: z.literal('PAY'), amount: z.coerce.number().positive() }),
    ]),
  ],
])('events are validated by %s, and the output is what the machine gets', async (_, events) => {
  const it = await rig(order({}, { events }));
  await it.send('PLACE');
  await expect(it.send('PAY', { amount: -1 })).rejects.toThrow(/"send" of order is not valid: amount/);
  await expect(it.send('REFUND')).rejects.toThrow(/type: .*PAY/);
  expect((await it.send('PAY', { amount: '4' })).output).toEqual({ total: 4 });
});

test.each([undefined, 'PAY', { type: 1 }, { type: '*' }, { type: 'xstate.after.60000.order.pending' }])(
  '%j is no event',
  async (event) => {
    const it = await rig(order());
    await it.send('PLACE');
    await expect(it.ref.ask('send', event)).rejects.toMatchObject({ code: 'INVALID_COMMAND' });
    expect((await it.get()).value).toBe('pending');
  },
);

test('a machine gets its id as input, or waits for the input that it declares', async () => {
  const machine = createMachine({ context: ({ input }) => ({ ...input }) });
  expect((await (await rig(defineMachineActor({ name: 'a', machine }))).get()).context).toEqual({
    id: 'one',
  });

  const it = await rig(defineMachineActor({ name: 'b', machine, input: z.object({ sku: z.string() }) }));
  await expect(it.get()).rejects.toMatchObject({ code: 'ENTRY_NOT_FOUND' });
  await expect(it.ref.ask('start', {})).rejects.toThrow(/sku/);
  await it.ref.ask('start', { sku: 'x' });
  await it.restart();
  await expect(it.ref.ask('start', { sku: 'y' })).rejects.toThrow(/started already/);
  expect((await it.get()).context).toEqual({ sku: 'x' });
});

test('a start that throws gives its error, and stores nothing', async () => {
  const machine = createMachine({ context: ({ input }) => ({ n: input.missing.n }) });
  const it = await rig(defineMachineActor({ name: 'broken', machine }));
  await expect(it.get()).rejects.toThrow(TypeError);
  expect(await it.types()).toEqual([]);
});

test('what a machine emits can become a durable send, and its transitions feed a projection', async () => {
  const Account = defineAccount();
  const Order = order(
    { exit: emit(({ event }) => ({ type: 'earned', amount: event.amount })) },
    { onEmit: { earned: (ctx, { amount }) => ctx.send(Account, ctx.deps.shop, 'deposit', { amount }) } },
  );
  const States = defineProjection({
    name: 'states',
    sources: [Order],
    row: z.string(),
    handle: ({ id, data }, rows) => rows.put(id, data.value),
  });
  const system = await start({
    store: 'memory:',
    actors: [Account, Order],
    projections: [States],
    deps: { shop: 's' },
  });
  const ref = system.ref(Order, 'one');
  await ref.ask('send', { type: 'PLACE' });
  await expect(ref.ask('send', { type: 'PAY', amount: -1 })).rejects.toThrow(/deposit/);
  await ref.ask('send', { type: 'PAY', amount: 9 });
  await expect.poll(() => system.ref(Account, 's').ask('balance')).toBe(9);
  await system.projection(States).caughtUp();
  expect(await system.projection(States).find('one')).toBe('paid');
});

test('an asynchronous onEmit is refused, and nothing is stored', async () => {
  const Order = order({ entry: emit({ type: 'placed' }) }, { onEmit: { placed: async () => {} } });
  const system = await start({ store: 'memory:', actors: [Order], logger: recordingLogger() });
  await expect(system.ref(Order, 'one').ask('send', { type: 'PLACE' })).rejects.toThrow(/asynchronous/);
  expect(await all(system.ids(Order))).toEqual([]);
});
