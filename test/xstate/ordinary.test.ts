import { randomBytes } from 'node:crypto';
import { given } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { expect, test } from 'vitest';
import { assign, createActor, createMachine, enqueueActions, fromPromise, raise, setup } from 'xstate';
import { all, start } from '../support/actors.ts';
import { defineCharge } from './charge.ts';
import { rig } from './rig.ts';

const note = (what) => assign({ seen: ({ context, event }) => [...context.seen, what(event)] });

test('a start that changes a fixed context in place changes that of no other machine', async () => {
  const entry = assign(({ context, event }) => {
    context.owners.push(event.input.id);
    return context;
  });
  const Doc = defineMachineActor({ name: 'doc', machine: createMachine({ context: { owners: [] }, entry }) });
  const system = await start({ store: 'memory:', actors: [Doc] });
  await system.ref(Doc, 'a').ask('start');
  expect((await system.ref(Doc, 'b').ask('start')).context).toEqual({ owners: ['b'] });
});

test('a first event that only an always takes is taken', async () => {
  const always = { guard: ({ event }) => event.type === 'POKE', target: 'awake' };
  const states = { asleep: { always }, awake: { after: { 5: 'asleep' } } };
  const it = await rig(
    defineMachineActor({ name: 'cat', machine: createMachine({ initial: 'asleep', states }) }),
  );
  expect((await it.send('POKE')).value).toBe('awake');
  it.clock.advance(5);
  await it.stored(3);
});

test('the always of parallel states run in the same order as in XState', async () => {
  const region = (name) => ({
    initial: 'idle',
    states: {
      idle: { on: { [name]: 'ready' } },
      ready: {
        always: { guard: ({ event }) => event.type === 'GO', target: 'idle', actions: note(() => name) },
      },
    },
  });
  const machine = createMachine({
    context: { seen: [] },
    type: 'parallel',
    states: { x: region('X'), y: region('Y') },
  });
  const [plain, it] = [
    createActor(machine).start(),
    await rig(defineMachineActor({ name: 'both', machine })),
  ];
  for (const type of ['Y', 'X', 'GO']) {
    plain.send({ type });
    await it.send(type);
  }
  expect([(await it.get()).context.seen, plain.getSnapshot().context.seen]).toEqual([
    ['Y', 'X'],
    ['Y', 'X'],
  ]);
});

test('events that are raised with the same delay arrive in their order', async () => {
  const numbers = Array.from({ length: 12 }, (_, n) => n);
  const machine = createMachine({
    context: { seen: [] },
    entry: numbers.map((n) => raise({ type: 'N', n }, { delay: 5 })),
    on: { N: { actions: note(({ n }) => n) } },
  });
  const it = await rig(defineMachineActor({ name: 'row', machine }));
  await it.get();
  await it.restart({ downMs: 5 });
  await it.stored(13);
  expect((await it.get()).context.seen).toEqual(numbers);
});

test('named actors, delays and actions with params work, on the root and through a re-entry', async () => {
  const said = [];
  const machine = setup({
    actors: { echo: fromPromise(async ({ input }) => input) },
    delays: { patience: ({ context }) => 10 + context.seen.length },
    actions: { say: (_, params) => said.push(params) },
  }).createMachine({
    context: { seen: [] },
    invoke: { src: 'echo', input: 'root', onDone: { actions: note(({ output }) => output) } },
    initial: 'busy',
    output: ({ context }) => context.seen.toSorted(),
    states: {
      busy: {
        entry: enqueueActions(({ enqueue, event }) => enqueue({ type: 'say', params: event.type })),
        invoke: ['a', 'b'].map((input) => ({ src: 'echo', input, onDone: { actions: note(() => input) } })),
        after: { patience: 'over' },
        on: { AGAIN: { target: 'busy', reenter: true } },
      },
      over: { type: 'final' },
    },
  });
  const it = await rig(defineMachineActor({ name: 'job', machine }));
  await it.get();
  await it.stored(4);
  await it.send('AGAIN');
  await it.stored(7);
  await it.restart({ downMs: 12 });
  await expect.poll(it.isBusy).toBe(false);
  expect((await it.get()).status).toBe('active');
  it.clock.advance(1);
  await it.stored(8);
  expect((await it.get()).output).toEqual(['a', 'a', 'b', 'b', 'root']);
  expect(said).toEqual(['xstate.init', 'AGAIN']);
});

test('the result of a promise from before an erasure does not reach the new machine', async () => {
  const settle = [];
  const Charge = defineCharge(() => new Promise((resolve) => settle.push(resolve)));
  const encryption = { keys: { k: randomBytes(32) }, active: 'k' };
  const ref = (await start({ store: 'memory:', actors: [Charge], encryption })).ref(Charge, 'one');
  const charge = () => ref.ask('send', { type: 'CHARGE' }, { idempotencyKey: 'first' });
  expect(await charge()).toEqual(await charge());
  await expect.poll(() => settle).toHaveLength(1);
  await ref.erase();
  await charge();
  await expect.poll(() => settle).toHaveLength(2);
  settle[0]('erased');
  settle[1]('new');
  await expect.poll(() => all(ref.history())).toHaveLength(3);
  expect((await ref.ask('get')).context).toEqual({ result: 'new' });
});

test('given takes a machine on from the events of an earlier outcome, and starts no promise', async () => {
  const Charge = defineCharge(() => expect.unreachable());
  const { events, tasks } = await given(Charge).when('send', { type: 'CHARGE' });
  const { reply, cancelled } = await given(Charge, events).when('send', { type: 'CANCEL' });
  expect([reply.value, cancelled]).toEqual(['idle', [tasks[0].name]]);
});

test.each([
  [true, 1],
  [false, 0],
])('with snapshot.onStop %s, a stop stores %i snapshots', async (onStop, count) => {
  const machine = createMachine({ initial: 'a', states: { a: { on: { GO: 'b' } }, b: {} } });
  const it = await rig(defineMachineActor({ name: 'job', machine, snapshot: { every: false, onStop } }));
  await it.send('GO');
  await it.restart();
  expect((await it.get()).value).toBe('b');
  expect(await it.snapshots()).toHaveLength(count);
});
