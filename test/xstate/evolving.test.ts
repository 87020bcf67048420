import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { assign, createMachine, fromPromise } from 'xstate';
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
