import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { assign, createMachine, fromPromise } from 'xstate';
import { all, start } from '../support/actors.ts';
import { backends, diskBackends, freshUrl } from '../support/stores.ts';
import { defineCharge } from './charge.ts';
import { rig } from './rig.ts';

/** A promise's function that the test settles. */
function calls() {
  const made = [];
  const run = ({ input, signal }) =>
    new Promise((resolve, reject) => made.push({ input, signal, resolve, reject }));
  const nth = async (n) => {
    await expect.poll(() => made.length).toBe(n);
    return made[n - 1];
  };
  return { made, run, nth };
}

describe.each(backends)('on %s', (backend) => {
  test('an unfinished invoke starts again after a stop, and a finished one does not', async () => {
    const { made, run, nth } = calls();
    let entries = 0;
    const it = await rig(defineCharge(run, { entry: () => entries++ }), backend);
    await it.send('CHARGE', { amount: 5n });
    await nth(1);
    await it.restart();
    expect(made[0].signal.aborted).toBe(true);
    made[0].resolve('too late');
    const again = await nth(2);
    expect(again.input).toEqual({ amount: 5n });
    again.resolve(new Date(7));
    await it.stored(3);
    await it.restart({ downMs: 600_000 });
    expect(await it.get()).toMatchObject({ value: 'charged', context: { result: new Date(7) } });
    expect({ calls: made.length, entries, pending: await it.pending() }).toEqual({
      calls: 2,
      entries: 1,
      pending: [],
    });
  });
});

test.each(diskBackends)('an invoke starts again after SIGKILL on %s, with no command', async (backend) => {
  const store = await freshUrl(backend);
  const child = spawn(process.execPath, [join(import.meta.dirname, 'charging.fixture.ts'), store], {
    stdio: 'inherit',
  });
  expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
  const Charge = defineCharge(async ({ input }) => `charged ${input.amount}`, {
    entry: () => expect.unreachable(),
  });
  const ref = (await start({ store, actors: [Charge] })).ref(Charge, 'one');
  await expect.poll(() => all(ref.history())).toHaveLength(3);
  expect((await ref.ask('get')).context.result).toBe('charged 5');
});

test('a slow promise is a task, and is neither timed out nor started twice', async () => {
  const { made, run, nth } = calls();
  const it = await rig(defineCharge(run));
  await it.send('CHARGE');
  const call = await nth(1);
  it.clock.advance(86_400_000);
  expect(await it.pending()).toMatchObject([{ kind: 'task' }]);
  call.resolve('once');
  await it.stored(3);
  expect([made.length, (await it.system.metrics()).timersFired]).toEqual([1, 0]);
});

test('one instance runs a promise, and a command on any instance aborts it', async () => {
  const store = await freshUrl('sqlite');
  const { made, run, nth } = calls();
  const Charge = defineCharge(run);
  const systems = [await start({ store, actors: [Charge] }), await start({ store, actors: [Charge] })];
  for (const [n, system] of systems.entries()) {
    await systems[0].ref(Charge, 'one').ask('send', { type: 'CHARGE' });
    const call = await nth(n + 1);
    await system.ref(Charge, 'one').ask('send', { type: 'CANCEL' });
    await expect.poll(() => call.signal.aborted).toBe(true);
  }
  expect(made).toHaveLength(2);
});

test('hundreds of promises run at once, also for a type with the longest name', async () => {
  const { run, nth } = calls();
  const machine = createMachine({ invoke: { src: fromPromise(run) } });
  const Many = defineMachineActor({ name: 'm'.repeat(64), machine });
  const system = await start({ store: 'memory:', actors: [Many] });
  await Promise.all(Array.from({ length: 300 }, (_, n) => system.ref(Many, `${n}`).ask('start')));
  expect((await nth(300)).signal.aborted).toBe(false);
});

test('leaving the state aborts the promise, and its result never reaches the next one', async () => {
  const { run, nth } = calls();
  const it = await rig(defineCharge(run));
  await it.send('CHARGE');
  const first = await nth(1);
  await it.send('CANCEL');
  await expect.poll(() => first.signal.aborted).toBe(true);
  expect(await it.pending()).toEqual([]);
  await it.send('CHARGE');
  first.resolve('first');
  (await nth(2)).resolve('second');
  await it.stored(5);
  expect((await it.get()).context.result).toBe('second');
});

test('a promise does not start before its transition is stored', async () => {
  const { made, run } = calls();
  const it = await rig(defineCharge(run));
  await it.get();
  it.failNextCommit();
  await expect(it.send('CHARGE')).rejects.toMatchObject({ code: 'STORE' });
  expect([made, await it.pending()]).toEqual([[], []]);
});

test('a result whose commit fails is kept, and the promise is not run again', async () => {
  const { made, run, nth } = calls();
  const it = await rig(defineCharge(run));
  await it.send('CHARGE');
  const call = await nth(1);
  it.failNextCommit();
  call.resolve('kept');
  await it.stored(3);
  expect([(await it.get()).context.result, made.length]).toEqual(['kept', 1]);
});

test.each([
  [
    'an Error, as a plain object',
    () => Promise.reject(Object.assign(new RangeError('declined'), { code: 402, retry() {} })),
    { name: 'RangeError', message: 'declined', code: 402 },
  ],
  ['a value', () => Promise.reject({ reason: 1n }), { reason: 1n }],
  ['a throw at once', () => JSON.parse('{'), { name: 'SyntaxError', message: expect.any(String) }],
])('onError gets %s', async (_, run, error) => {
  const it = await rig(defineCharge(run));
  await it.send('CHARGE');
  await it.stored(3);
  await it.restart();
  expect(await it.get()).toEqual({ value: 'failed', status: 'active', context: { result: error } });
});

test('a failure with no onError ends the machine, as in XState', async () => {
  const it = await rig(defineCharge(() => Promise.reject('no'), {}, { onError: undefined }));
  await it.send('CHARGE');
  await it.stored(3);
  await it.restart();
  expect(await it.send('CANCEL')).toMatchObject({ value: 'charging', status: 'error', error: 'no' });
});

test('a result whose transition throws is kept as a dead letter, and the promise is not run again', async () => {
  let broken = true;
  let runs = 0;
  const guard = () => !broken || JSON.parse('{');
  const it = await rig(defineCharge(async () => ++runs, {}, { onDone: { guard, target: 'charged' } }));
  await it.send('CHARGE');
  await expect.poll(() => all(it.system.deadLetters.list())).toHaveLength(1);
  await it.restart({ downMs: 600_000 });
  broken = false;
  await it.system.deadLetters.retry((await all(it.system.deadLetters.list()))[0]);
  expect([(await it.get()).value, runs]).toEqual(['charged', 1]);
});

test('a result wakes a machine that was passivated', async () => {
  const { run, nth } = calls();
  const Charge = defineCharge(run);
  const Other = defineMachineActor({ name: 'other', machine: createMachine({}) });
  const system = await start({ store: 'memory:', actors: [Charge, Other], passivation: { maxActive: 1 } });
  await system.ref(Charge, 'one').ask('send', { type: 'CHARGE' });
  await system.ref(Other, 'two').ask('get');
  expect((await system.metrics()).passivations).toBeGreaterThan(0);
  (await nth(1)).resolve('late');
  await expect.poll(() => all(system.ref(Charge, 'one').history())).toHaveLength(3);
});

test('a rejection that is too large goes to onError, and is not got again and again', async () => {
  const it = await rig(defineCharge(() => Promise.reject('x'.repeat(2 ** 25))));
  await it.send('CHARGE');
  await expect.poll(async () => (await it.get()).value).toBe('failed');
  expect((await it.get()).context.result.code).toBe('LIMIT');
});

test("a promise's self has the id of its invoke", async () => {
  const onDone = { actions: assign({ id: ({ event }) => event.output }) };
  const machine = createMachine({
    invoke: { id: 'pay', src: fromPromise(async ({ self }) => self.id), onDone },
  });
  const it = await rig(defineMachineActor({ name: 'job', machine }));
  await expect.poll(it.get).toMatchObject({ context: { id: 'pay' } });
});
