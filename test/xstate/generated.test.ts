import * as fc from 'fast-check';
import { manualClock } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createActor } from 'xstate';
import { pickSeed } from '../store/random.ts';
import { generate, newWorld, TICK, TYPES } from './generate.ts';
import { rig } from './rig.ts';

const operation = fc.record({
  kind: fc.constantFrom('send', 'send', 'send', 'send', 'tick', 'tick', 'resolve', 'reject', 'sendBack'),
  type: fc.constantFrom(...TYPES),
  which: fc.nat(5),
  restart: fc.boolean(),
});

const labelsOf = (running) => [...running.keys()].sort((a, b) => a - b);
const outsideOf = ({ actions, heard, calls, promises, callbacks }) => ({
  actions,
  heard: heard.toSorted(),
  calls,
  promises: labelsOf(promises),
  callbacks: labelsOf(callbacks),
});

/** Each running machine and reducer of a tree, at any depth. */
function plainTree(actor) {
  const { status, value, context, children = {} } = actor.getSnapshot();
  if (status !== 'active' || context === undefined) return [];
  return [JSON.stringify([value, context.n]), ...Object.values(children).flatMap(plainTree)];
}

function storedTree({ children = {}, ...top }) {
  return [top, ...Object.values(children)]
    .filter(({ status, context }) => status === 'active' && context !== undefined)
    .map(({ value, context }) => JSON.stringify([value, context.n]));
}

test('generated trees of machines, restarted between any two events, do what they do in XState', async () => {
  // XState warns of each event for a child that has ended.
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const seen = new Set();
  const compare = async (seed, operations, every) => {
    const [plain, durable] = [newWorld(), newWorld()];
    const clock = manualClock();
    const actor = createActor(generate(seed, plain), {
      clock: { setTimeout: (callback, ms) => clock.after(ms, callback), clearTimeout: (stop) => stop() },
    }).start();
    const machine = generate(seed, durable);
    const it = await rig(defineMachineActor({ name: 'tree', machine, snapshot: { every } }));
    const settle = async () => {
      await it.caughtUp(
        () => labelsOf(durable.promises),
        () => labelsOf(plain.promises),
      );
      const state = await it.ref.stateAt({ time: it.clock.now() });
      expect(outsideOf(durable)).toEqual(outsideOf(plain));
      expect(storedTree(state).sort()).toEqual(plainTree(actor).sort());
      expect(it.logger.lines).toEqual([]);
      for (const { kind, status, parent } of Object.values(state.children ?? {}))
        seen.add(`${status} ${kind}${parent && ' below a child'}`);
    };
    await it.ref.ask('start');
    await settle();
    for (const { kind, type, which, restart } of operations) {
      if (restart) await it.restart().then(settle);
      for (const world of [plain, durable]) {
        world.fuel = 10;
        const running = kind === 'sendBack' ? world.callbacks : world.promises;
        const label = labelsOf(running)[which % running.size];
        if (kind === 'sendBack') running.get(label)?.({ type });
        if (kind !== 'resolve' && kind !== 'reject') continue;
        running.get(label)?.[kind](kind === 'resolve' ? which : new Error(type));
        running.delete(label);
      }
      if (kind === 'tick') for (const each of [clock, it.clock]) each.advance(TICK);
      if (kind === 'send') {
        actor.send({ type });
        await it.send(type);
      }
      await settle();
    }
    await it.system.stop();
  };
  const runs = fc.asyncProperty(
    fc.nat(),
    fc.array(operation, { minLength: 1, maxLength: 30, size: 'max' }),
    fc.constantFrom(1, 3, false),
    compare,
  );
  const numRuns = Number(process.env.RUNS ?? 40);
  await fc.assert(runs, { seed: pickSeed('trees'), numRuns, unbiased: true, endOnFailure: true });
  const kinds = [
    'active machine below a child',
    'active callback',
    'active promise below a child',
    'active reducer',
  ];
  expect([...seen]).toEqual(expect.arrayContaining(kinds));
});
