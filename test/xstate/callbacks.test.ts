import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { manualClock } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { expect, test } from 'vitest';
import { assign, createMachine, forwardTo, fromCallback, sendTo } from 'xstate';
import { start } from '../support/actors.ts';
import { backends, freshUrl, open } from '../support/stores.ts';
import { rig } from './rig.ts';

/** A machine with a callback, and each run of that. */
function listening(more = (_args) => {}) {
  const runs = [];
  const src = fromCallback((args) => {
    const run = { ...args, heard: [], stopped: false };
    runs.push(run);
    args.receive(({ type }) => run.heard.push(type));
    more(args);
    return () => {
      run.stopped = true;
    };
  });
  const machine = createMachine({
    context: { ticks: 0 },
    initial: 'on',
    states: {
      on: {
        invoke: {
          id: 'line',
          src,
          input: ({ self }) => ({ port: 7n, parent: self }),
          onError: { target: 'off', actions: assign({ error: ({ event }) => event.error }) },
        },
        on: {
          TICK: { actions: assign({ ticks: ({ context }) => context.ticks + 1 }) },
          SAY: { actions: forwardTo('line') },
          OFF: 'off',
        },
      },
      off: {},
    },
  });
  return { runs, Line: defineMachineActor({ name: 'line', machine }) };
}

test.each(backends)('a callback starts again after a restart, with no command, on %s', async (backend) => {
  const { runs, Line } = listening();
  const it = await rig(Line, backend);
  await it.send('SAY');
  runs[0].sendBack({ type: 'TICK' });
  await it.stored(3);
  await it.restart();
  await expect.poll(() => runs).toMatchObject([{ stopped: true, heard: ['SAY'] }, { input: { port: 7n } }]);
  runs[1].input.parent.send({ type: 'TICK' });
  await it.send('SAY');
  expect((await it.send('OFF')).context.ticks).toBe(2);
  expect([runs.length, runs[1].heard, runs[1].stopped, await it.pendingTimers()]).toEqual([
    2,
    ['SAY'],
    true,
    0,
  ]);
});

test('a callback starts again after SIGKILL, with no command', async () => {
  const store = await freshUrl('sqlite');
  const child = spawn(process.execPath, [join(import.meta.dirname, 'listening.fixture.ts'), store], {
    stdio: 'inherit',
  });
  expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
  const { runs, Line } = listening();
  await start({ store, actors: [Line] });
  await expect.poll(() => runs).toMatchObject([{ input: 'before the crash' }]);
});

test('a callback does not start before its transition is stored', async () => {
  const { runs, Line } = listening();
  const it = await rig(Line);
  it.failNextCommit();
  await expect(it.get()).rejects.toMatchObject({ code: 'STORE' });
  expect(runs).toEqual([]);
});

test('a callback that outlasts its timer is not started twice', async () => {
  const { runs, Line } = listening();
  const it = await rig(Line);
  await it.get();
  it.clock.advance(60_000);
  await expect.poll(async () => (await it.system.metrics()).timersFired).toBe(1);
  await it.send('SAY');
  expect(runs).toMatchObject([{ heard: ['SAY'] }]);
});

test('a callback moves to the instance that has an event for it, and its old run no longer counts', async () => {
  const { runs, Line } = listening();
  const [url, clock] = [await freshUrl('sqlite'), manualClock()];
  const instance = async () =>
    (await start({ store: await open(url, { clock }), actors: [Line] })).ref(Line, 'one');
  const [one, other] = [await instance(), await instance()];
  await one.ask('get');
  await other.ask('send', { type: 'SAY' });
  await other.ask('get');
  for (const { sendBack } of runs) sendBack({ type: 'TICK' });
  await expect
    .poll(() => runs)
    .toMatchObject([
      { stopped: true, heard: [] },
      { stopped: false, heard: ['SAY'] },
    ]);
  expect((await other.ask('get')).context.ticks).toBe(1);
});

test.each([
  ['throws at its start', () => JSON.parse('{'), 'SyntaxError'],
  ['throws on an event', ({ receive }) => receive(() => JSON.parse('{')), 'SyntaxError'],
  ["reads another actor's snapshot", ({ input }) => input.parent.getSnapshot(), 'PerdureError'],
])('a callback that %s goes to onError', async (_, more, name) => {
  const it = await rig(listening(more).Line);
  await it.send('SAY');
  await expect.poll(it.get).toMatchObject({ value: 'off', context: { error: { name } } });
});

test.each([
  ['at its start', () => JSON.parse('{'), []],
  ['on an event', ({ receive }) => receive(() => JSON.parse('{')), ['A']],
])('a callback that throws %s is not started again for the next event', async (_, more, heard) => {
  const seen = [];
  const src = fromCallback((args) => {
    seen.push('start');
    args.receive(({ type }) => seen.push(type));
    more(args);
  });
  const entry = [sendTo('line', { type: 'A' }), sendTo('line', { type: 'B' })];
  const machine = createMachine({
    initial: 'on',
    states: { on: { entry, invoke: { id: 'line', src, onError: 'off' } }, off: {} },
  });
  const it = await rig(defineMachineActor({ name: 'line', machine }));
  await expect.poll(it.get).toMatchObject({ value: 'off' });
  expect(seen).toEqual(['start', ...heard]);
  expect(await it.types()).toEqual(['xstate.init', 'xstate.error.actor.line']);
});
