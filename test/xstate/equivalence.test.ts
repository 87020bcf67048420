import * as fc from 'fast-check';
import { manualClock } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { expect, test } from 'vitest';
import { assign, cancel, createActor, enqueueActions, fromPromise, raise, setup, stateIn } from 'xstate';
import { pickSeed } from '../store/random.ts';
import { rig } from './rig.ts';

const TICK = 10;

/** Uses every feature that is made durable. `world` gets its actions, and the promise that is running. */
function machineFor(world) {
  const note =
    (what) =>
    ({ context, event }) =>
      world.actions.push(`${what} on ${event.type} at ${context.n}`);
  const add = (by) => assign({ n: ({ context }) => context.n + by });
  const work = fromPromise(
    ({ input, signal }) =>
      new Promise((resolve, reject) => {
        world.promise = { input, signal, resolve, reject };
      }),
  );
  return setup({
    actors: { work },
    delays: { rest: ({ context }) => TICK * (1 + (context.n % 3)) },
  }).createMachine({
    id: 'm',
    context: { n: 0, results: [] },
    entry: note('start'),
    output: ({ context }) => context.results.length,
    initial: 'running',
    states: {
      running: {
        type: 'parallel',
        exit: note('exit running'),
        on: { PAUSE: 'paused', ADD: { actions: [add(1), note('add')] } },
        onDone: 'finished',
        states: {
          job: {
            initial: 'idle',
            states: {
              idle: {
                on: { WORK: 'busy', END: { target: 'ended', guard: ({ context }) => context.n > 12 } },
              },
              busy: {
                initial: 'fresh',
                states: { fresh: { after: { [TICK * 2]: 'slow' } }, slow: { entry: note('slow') } },
                invoke: {
                  src: 'work',
                  input: ({ context }) => `${++world.invokes} at ${context.n}`,
                  onDone: {
                    target: 'check',
                    actions: assign({ results: ({ context, event }) => [...context.results, event.output] }),
                  },
                  onError: { target: 'idle', actions: [add(2), note('failed')] },
                },
                after: { [TICK * 5]: 'idle' },
                on: { WORK: { target: 'busy', reenter: true } },
              },
              check: {
                always: [
                  { guard: ({ context }) => context.n % 2 === 1, target: 'busy', actions: add(1) },
                  { target: 'idle' },
                ],
                exit: raise({ type: 'FLIP' }),
              },
              ended: { type: 'final' },
            },
          },
          light: {
            initial: 'off',
            states: {
              off: {
                on: { FLIP: 'on.last', END: { target: 'ended', guard: stateIn('#m.running.job.ended') } },
              },
              on: {
                initial: 'dim',
                on: { FLIP: 'off' },
                states: {
                  dim: { after: { rest: { target: 'bright', guard: ({ context }) => context.n % 4 !== 3 } } },
                  bright: { entry: note('bright'), after: { [TICK * 3]: 'dim' } },
                  last: { type: 'history' },
                },
              },
              ended: { type: 'final' },
            },
          },
          deep: { type: 'history', history: 'deep' },
        },
      },
      paused: {
        entry: enqueueActions(({ enqueue, context }) => {
          enqueue.raise({ type: 'RESUME' }, { id: 'resume', delay: TICK * 4 });
          if (context.n % 2 === 0) enqueue.raise({ type: 'ADD' }, { delay: TICK * 6 });
        }),
        exit: cancel('resume'),
        on: { RESUME: 'running.deep', END: 'running' },
      },
      finished: { type: 'final', entry: note('finished') },
    },
  });
}

const operation = fc.constantFrom(
  ...['PAUSE', 'RESUME', 'ADD', 'ADD', 'WORK', 'WORK', 'FLIP', 'END', 'NONE'],
  ...['tick', 'tick', 'tick', 'tick', 'tick', 'resolve', 'resolve', 'reject', 'restart', 'restart'],
);

test('a durable machine that is restarted at random does what a plain XState actor does', async () => {
  const reached = new Set();
  const compare = async (operations, every) => {
    const [plain, durable] = [
      { actions: [], invokes: 0 },
      { actions: [], invokes: 0 },
    ];
    const clock = manualClock();
    const actor = createActor(machineFor(plain), {
      clock: { setTimeout: (callback, ms) => clock.after(ms, callback), clearTimeout: (stop) => stop() },
    }).start();
    const it = await rig(
      defineMachineActor({ name: 'm', machine: machineFor(durable), snapshot: { every } }),
    );
    const inputsOf = ({ promise }) =>
      promise === undefined || promise.signal.aborted ? [] : [promise.input];
    const settle = async () => {
      await it.caughtUp(
        () => inputsOf(durable),
        () => inputsOf(plain),
      );
      const { value, context, status, output } = actor.getSnapshot();
      expect(await it.get()).toEqual({ value, context, status, output });
      expect(durable.actions).toEqual(plain.actions);
      for (const word of JSON.stringify(value).match(/\w+/g)) reached.add(word);
    };
    await it.get();
    for (const next of operations) {
      if (next === 'restart') await it.restart();
      else if (next === 'tick') for (const each of [clock, it.clock]) each.advance(TICK);
      else if (next === 'resolve' || next === 'reject') {
        for (const world of [plain, durable]) {
          world.promise?.[next](world.promise.input);
          world.promise = undefined;
        }
      } else {
        if (actor.getSnapshot().status === 'active') actor.send({ type: next });
        await it.send(next);
      }
      await settle();
    }
    await it.system.stop();
  };
  const runs = fc.asyncProperty(
    fc.array(operation, { minLength: 1, maxLength: 150, size: 'max' }),
    fc.constantFrom(1, 3, false),
    compare,
  );
  const toTheEnd = [...Array(13).fill('ADD'), 'END', 'restart', 'END', 'ADD'];
  const numRuns = Number(process.env.RUNS ?? 40);
  await fc.assert(runs, { seed: pickSeed('machines'), numRuns, examples: [[toTheEnd, 3]] });
  expect([...reached]).toEqual(expect.arrayContaining(['slow', 'bright', 'paused', 'finished']));
});
