import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { assign, createMachine, fromPromise, raise, setup } from 'xstate';
import { all } from '../support/actors.ts';
import { rig } from './rig.ts';

function define(waiting, config, snapshot = {}) {
  const machine = createMachine({
    id: 'm',
    context: { n: 0 },
    initial: 'idle',
    on: { ADD: { actions: assign({ n: ({ context }) => context.n + 1 }) } },
    states: { idle: { on: { GO: waiting } }, [waiting]: config, late: {}, later: {} },
  });
  return defineMachineActor({ name: 'job', machine, snapshot });
}

const timeout = { after: { 60000: 'late' } };
const renamed = { version: 2, upgrade: ({ value }) => (value === 'pending' ? { value: 'waiting' } : {}) };

describe.each([{ every: 1, trim: true }, { every: false }])('with the snapshot %j', (snapshot) => {
  test('a renamed state is named in the error, and an upgrade mends it', async () => {
    const it = await rig(define('pending', {}, snapshot));
    await it.send('GO');
    await it.restart({ code: define('waiting', {}, snapshot) });
    await expect(it.get()).rejects.toMatchObject({
      code: 'RECOVERY',
      message: expect.stringMatching(/job "one".*the state "pending".*snapshot\.upgrade/),
    });
    await it.restart({ code: define('waiting', {}, { ...snapshot, ...renamed }) });
    expect((await it.get()).value).toBe('waiting');
  });

  test('an upgrade runs once on each state, through several versions, and older code is refused', async () => {
    const it = await rig(define('pending', {}, snapshot));
    await it.send('ADD');
    const tenfold = (version) =>
      define(
        'pending',
        {},
        {
          ...snapshot,
          version,
          upgrade: ({ context }, from) => ({ context: { n: context.n * 10 ** (version - from) } }),
        },
      );
    await it.restart({ code: tenfold(2) });
    expect((await it.send('ADD')).context.n).toBe(11);
    await it.restart();
    expect((await it.get()).context.n).toBe(11);
    await it.restart({ code: tenfold(3) });
    expect((await it.send('ADD')).context.n).toBe(111);
    await it.restart({ code: tenfold(2) });
    await expect(it.get()).rejects.toThrow(/version 3, and this code has 2/);
  });
});

test.each([
  ['its state is renamed', define('waiting', timeout, renamed)],
  ['its delay is changed', define('pending', { after: { 5: 'late' } })],
])('a pending after keeps its deadline when %s', async (_, code) => {
  const it = await rig(define('pending', timeout));
  await it.send('GO');
  await it.restart({ code, downMs: 59_999 });
  expect((await it.send('ADD')).value).not.toBe('late');
  it.clock.advance(1);
  await it.stored(4);
  expect((await it.get()).value).toBe('late');
});

test('an after that was removed is dropped', async () => {
  const it = await rig(define('pending', timeout));
  await it.send('GO');
  await it.restart({ code: define('pending', {}) });
  await it.send('ADD');
  expect(await it.pendingTimers()).toBe(0);
});

test('an after with two possible heirs is not guessed at, and its timer waits for the upgrade', async () => {
  const it = await rig(define('pending', timeout));
  await it.send('GO');
  const two = { after: { 1: 'late', 2: 'later' } };
  await it.restart({ code: define('pending', two), downMs: 60_000 });
  await expect(it.get()).rejects.toThrow(/waits for "xstate.after.60000.m.pending"/);
  await expect.poll(() => it.logger.lines.join()).toContain('Delivering timers');
  expect(await all(it.system.deadLetters.list())).toEqual([]);
  const upgrade = ({ timers }) => ({
    timers: { 'xstate.after.2.m.pending': timers['xstate.after.60000.m.pending'] },
  });
  await it.restart({ code: define('pending', two, { version: 2, upgrade }) });
  await it.stored(3);
  expect((await it.get()).value).toBe('later');
});

test('a pending invoke follows its renamed state', async () => {
  const invoking = (run) => ({ invoke: { src: fromPromise(run), onDone: 'late' } });
  const it = await rig(
    define(
      'pending',
      invoking(() => new Promise(() => {})),
    ),
  );
  await it.send('GO');
  await it.restart({
    code: define(
      'waiting',
      invoking(async () => {}),
      renamed,
    ),
  });
  await it.stored(3);
  expect((await it.get()).value).toBe('late');
});

test('a pending invoke that was removed is not run, though its actor is still there', async () => {
  const runs = [];
  const code = (invoke, run) =>
    defineMachineActor({
      name: 'job',
      machine: createMachine({ invoke }, { actors: { charge: fromPromise(run) } }),
    });
  const it = await rig(code({ src: 'charge' }, () => new Promise(() => {})));
  await it.get();
  await it.restart({ code: code([], async () => runs.push('charged')) });
  await expect.poll(it.pending).toEqual([]);
  expect(runs).toEqual([]);
});

test('a renamed state in a history is named, and not forgotten', async () => {
  const nested = (second) => ({
    initial: 'first',
    on: { OUT: 'idle' },
    states: { first: { on: { NEXT: second } }, [second]: {}, last: { type: 'history' } },
  });
  const it = await rig(define('pending', nested('second')));
  for (const type of ['GO', 'NEXT', 'OUT']) await it.send(type);
  await it.restart({ code: define('pending', nested('other')) });
  await expect(it.get()).rejects.toThrow(/history holds the state "m.pending.second"/);
});

test.each([
  ['both are pending', 0],
  ['one has fired', 1000],
])('two afters with one possible heir are not guessed at, when %s', async (_, ms) => {
  const it = await rig(define('pending', { after: { 1000: { actions: () => {} }, 60000: 'late' } }));
  await it.send('GO');
  it.clock.advance(ms);
  await expect.poll(it.isBusy).toBe(false);
  await it.restart({ code: define('pending', { after: { 90000: 'late' } }) });
  await expect(it.get()).rejects.toThrow(/waits for "xstate.after.\d+.m.pending".*90000/);
});

describe('a pending invoke of a named actor keeps its input and its onDone', () => {
  const never = () => new Promise(() => {});
  function invoking(names, run) {
    const actors = Object.fromEntries(
      names.map((name) => [name, fromPromise(({ input }) => run(name, input))]),
    );
    const onDone = (name) => (name === 'charge' ? 'charged' : {});
    const machine = setup({ actors }).createMachine({
      initial: 'busy',
      states: {
        busy: { invoke: names.map((name) => ({ src: name, input: `for ${name}`, onDone: onDone(name) })) },
        charged: {},
      },
    });
    return defineMachineActor({ name: 'job', machine });
  }

  test.each([
    ['another is put in front of it', ['charge'], ['refund', 'charge']],
    ['a pending one in front of it is removed', ['refund', 'charge'], ['charge']],
    ['a finished one in front of it is removed', ['audit', 'charge'], ['charge']],
    ['it changes places with a finished one', ['audit', 'charge'], ['charge', 'audit']],
  ])('when %s', async (_, before, after) => {
    const it = await rig(invoking(before, async (name) => name === 'audit' || never()));
    await it.get();
    await it.stored(before.includes('audit') ? 2 : 1);
    const calls = [];
    await it.restart({ code: invoking(after, async (...call) => calls.push(call)) });
    await expect.poll(async () => (await it.get()).value, { timeout: 2000 }).toBe('charged');
    expect(calls).toEqual([['charge', 'for charge']]);
  });

  test('when its actor gets another name', async () => {
    const it = await rig(invoking(['bill'], never));
    await it.get();
    await it.restart({ code: invoking(['charge'], async () => {}) });
    await expect.poll(async () => (await it.get()).value).toBe('charged');
  });
});

test('a machine whose state has become final is done, and its timers do nothing', async () => {
  const it = await rig(define('pending', { entry: raise({ type: 'ADD' }, { delay: 5 }) }));
  await it.send('GO');
  await it.restart({ code: define('pending', { type: 'final' }), downMs: 5 });
  await expect.poll(it.pendingTimers).toBe(0);
  expect(await it.send('ADD')).toMatchObject({ status: 'done', context: { n: 0 } });
});

test('an asynchronous upgrade is refused, and the state is not taken for upgraded', async () => {
  const it = await rig(define('pending', {}));
  await it.send('ADD');
  await it.restart({
    code: define('pending', {}, { version: 2, upgrade: async () => ({ context: { n: 10 } }) }),
  });
  await expect(it.send('ADD')).rejects.toMatchObject({
    code: 'RECOVERY',
    message: expect.stringContaining('asynchronous'),
  });
  await it.stored(2);
});
