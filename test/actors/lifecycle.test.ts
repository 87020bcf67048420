import { setImmediate as nextTurn } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { pickSeed } from '../store/random.ts';
import { start } from '../support/actors.ts';
import { balance, definePersistentPuppet, definePuppet, deposit, stage } from '../support/puppets.ts';

const kinds = ['work', 'spawn', 'fail', 'throw', 'ask', 'askParent', 'stop', 'quit', 'advance', 'breakStore'];
const step = fc.record({
  kind: fc.constantFrom(...kinds),
  who: fc.nat(),
  other: fc.nat(),
  turns: fc.nat(2),
});

async function pause(turns) {
  for (let turn = 0; turn < turns; turn++) await nextTurn();
}

async function play(steps, timeoutMs) {
  const living = new Set();
  const flaws = [];
  let hooks = 0;
  const config = {
    supervision: { type: 'fixed', intervalMs: 5, limit: 2 },
    async preStart(ctx) {
      if (living.has(ctx.path)) flaws.push(`${ctx.path} lives twice`);
      living.add(ctx.path);
      await pause(++hooks % 3);
      if (hooks % 11 === 0) throw new Error('no start');
    },
    preRestart: (ctx) => living.delete(ctx.path) && pause(++hooks % 3),
    preStop: () => pause(++hooks % 3),
    postStop(ctx) {
      if (ctx.children().length > 0) flaws.push(`${ctx.path} stops before its children`);
      living.delete(ctx.path);
    },
    onChildFault: () => pause(++hooks % 2).then(() => ['restart', 'stop', 'delegate'][hooks % 3]),
  };
  const [Plain, Account] = [definePuppet(config), definePersistentPuppet(config)];
  const passivation = { idleMs: 5, maxActive: 1 };
  const { system, store, clock, faults } = await stage({ actors: [Account], passivation });
  const accounts = ['a', 'b'].map((id) => system.ref(Account, id));
  const refs = [...accounts, system.spawn(Plain), system.spawn(Plain)];
  const asks = [];
  let [acknowledged, unknown, failures] = [0, 0, 0];
  faults.decide = ({ kind }) =>
    kind === 'commit' && failures > 0 && failures-- ? { fail: 'before' } : undefined;

  for (const { kind, who, other, turns } of steps) {
    const ref = refs[who % refs.length];
    const stored = accounts.includes(ref);
    const handler = {
      work: stored ? deposit(1) : () => {},
      spawn: (ctx) => refs.push(ctx.spawn(Plain)),
      fail: (ctx) => ctx.fail(new Error('fault')),
      throw: (ctx) => Promise.reject(stored && deposit(1)(ctx)),
      ask: (ctx) => ctx.ask(refs[other % refs.length], 'run', (inner) => inner.ask(ref, 'run', () => {})),
      askParent: (ctx) => ctx.parent && ctx.ask(ctx.parent, 'run', () => {}),
      quit: (ctx) => ctx.stop?.(),
    }[kind];
    if (kind === 'stop') asks.push(ref.stop?.());
    else if (kind === 'advance') clock.advance(5);
    else if (kind === 'breakStore') failures++;
    else {
      const counted = () => kind === 'work' && stored && acknowledged++;
      const refused = (error) => {
        if (error?.code === 'TIMEOUT') flaws.push(error.message);
        if (error?.code === 'OUTCOME_UNKNOWN') unknown++;
      };
      asks.push(ref.ask('run', (ctx) => pause(other % 3).then(() => handler(ctx))).then(counted, refused));
    }
    await pause(turns);
  }

  let stopped = false;
  const stopping = system.stop({ timeoutMs }).finally(() => {
    stopped = true;
  });
  for (; !stopped; await nextTurn()) clock.advance(5);
  await Promise.all([stopping, ...asks]);
  expect({ flaws, living: [...living], roots: system.children() }).toEqual({
    flaws: [],
    living: [],
    roots: [],
  });

  failures = 0;
  const Quiet = definePersistentPuppet();
  const after = await start({ store, actors: [Quiet] });
  const [a, b] = await Promise.all(['a', 'b'].map((id) => after.ref(Quiet, id).ask('run', balance)));
  expect(a + b).toBeGreaterThanOrEqual(acknowledged);
  expect(a + b).toBeLessThanOrEqual(acknowledged + unknown);
}

test('under random faults, stops and passivation, every ask ends, and every actor that starts stops', async () => {
  const seed = pickSeed('lifecycle');
  const steps = fc.array(step, { minLength: 10, maxLength: 60, size: 'max' });
  await fc.assert(fc.asyncProperty(steps, fc.constantFrom(0, Infinity), play), {
    seed,
    numRuns: 100,
  });
});
