import { given } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { expect, test } from 'vitest';
import { assign, createMachine, fromCallback, fromPromise } from 'xstate';
import { codecs, Money } from '../actors/purse.ts';
import { all } from '../support/actors.ts';
import { backends } from '../support/stores.ts';
import { rig } from './rig.ts';

const add = (amountOf) => assign({ total: ({ context, event }) => context.total.plus(amountOf(event)) });

function till() {
  const zero = new Money(0);
  const machine = createMachine({
    context: { total: zero, limits: new Map([['day', new Money(50)]]) },
    initial: 'open',
    on: {
      PAY: { actions: add(({ amount }) => amount) },
      SPOIL: { actions: assign({ total: ({ context }) => context.total.spoil() }) },
    },
    states: {
      open: { on: { DOUBLE: 'doubling' } },
      doubling: {
        invoke: {
          src: fromPromise(async ({ input }) => input),
          input: ({ context }) => context.total,
          onDone: { target: 'tipping', actions: add(({ output }) => output) },
        },
      },
      tipping: {
        invoke: { src: fromCallback(({ sendBack }) => sendBack({ type: 'TIP', amount: new Money(1) })) },
        on: { TIP: { target: 'open', actions: add(({ amount }) => amount) } },
      },
    },
  });
  return { zero, Till: defineMachineActor({ name: 'till', machine }) };
}

test.each(backends)(
  'instances pass through a context, events, a promise and a callback, on %s',
  async (backend) => {
    const it = await rig(till().Till, backend, { codecs });
    await it.send('PAY', { amount: new Money(5) });
    await it.restart();
    await it.send('DOUBLE');
    await expect.poll(async () => (await it.get()).context.total.cents).toBe(11n);
    await it.restart();
    const { total, limits } = (await it.get()).context;
    expect([total.cents, limits.get('day').cents, it.logger.lines]).toEqual([11n, 50n, []]);
  },
);

test('an event holds only the instances that have changed, in place too', async () => {
  const { Till, zero } = till();
  const it = await rig(Till, 'memory', { codecs });
  await it.send('SPOIL');
  await it.send('PAY', { amount: new Money(0) });
  await it.restart();
  const changed = (await all(it.ref.history()))
    .slice(1)
    .map(({ data }) => data.changes.map(([path]) => path));
  expect(changed).toEqual([[['context', 'total']], []]);
  expect([(await it.get()).context.total.cents, zero.cents]).toEqual([-1n, 0n]);
});

test('an entry action changes a copy of an instance in a fixed context', async () => {
  const total = new Money(0);
  const entry = assign({ total: ({ context }) => context.total.spoil() });
  const machine = createMachine({ context: { total }, entry });
  const it = await rig(defineMachineActor({ name: 'till', machine }), 'memory', { codecs });
  expect([(await it.get()).context.total.cents, total.cents]).toEqual([-1n, 0n]);
});

test('the same machine is refused in a system with no codec, and runs in the test kit with one', async () => {
  const { Till } = till();
  await expect((await rig(Till)).get()).rejects.toThrow(
    /context of till holds an instance of Money at total/,
  );
  const { reply } = await given(Till, [], { codecs }).when('send', { type: 'PAY', amount: new Money(2) });
  expect(reply.context.total.cents).toBe(2n);
});
