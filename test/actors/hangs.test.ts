import { definePersistentActor, defineProjection } from 'perdure';
import { manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { execute } from '../package/execute.ts';
import { gate, recordingLogger, start } from '../support/actors.ts';
import { definePuppet, failure, settle } from '../support/puppets.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open, sharedBackends } from '../support/stores.ts';

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, i) => work(i)));
const unhurried = { timeoutMs: 60_000 };

/** An actor whose command `call` waits for `deps.call`, and then stores an event. */
const defineCaller = (name = 'caller') =>
  definePersistentActor({
    ...{ name, initial: () => 0, events: { Done: z.void() }, apply: { Done: (count) => count + 1 } },
    commands: { run: z.any(), call: z.void() },
    handle: {
      run: (ctx, handler) => handler(ctx),
      async call(ctx) {
        await ctx.deps.call(name);
        ctx.persist('Done');
      },
    },
  });
const Caller = defineCaller();
const arm = (afterMs) => (ctx) => ctx.schedule('t', { afterMs }, 'call');
const done = (ctx) => ctx.persist('Done');
const defineRows = (handle) =>
  defineProjection({ name: 'search', sources: [Caller], row: z.number(), handle });

describe.each(backends)('on %s', (backend) => {
  test('a handler that hangs is named and counted, and asks that gave up leave its mailbox', async () => {
    const [logger, answer] = [recordingLogger(), gate()];
    const options = {
      actors: [Caller],
      logger,
      askTimeoutMs: 500,
      mailbox: 10,
      deps: { call: () => answer },
    };
    const system = await start({ store: await freshUrl(backend), ...options });
    const ref = system.ref(Caller, 'a');
    await ref.ask('run', arm(0), unhurried);
    await expect
      .poll(() => logger.lines)
      .toContainEqual(expect.stringMatching(/"call" of caller "a" has not ended after 500 ms/));
    for (let round = 0; round < 2; round++) {
      const errors = await times(9, () => failure(ref.ask('run', done, { timeoutMs: 5 })));
      expect(errors.map(({ code }) => code)).toEqual(Array(9).fill('TIMEOUT'));
    }
    expect(await system.metrics()).toMatchObject({ hungHandlers: 1, pendingCommands: 1 });
    answer.open();
    expect(await ref.ask('run', (ctx) => ctx.state, unhurried)).toBe(1);
  });

  test('a projection that hangs is named and stuck, until it goes on', async () => {
    const [logger, answer] = [recordingLogger(), gate()];
    const Rows = defineRows(() => answer);
    const options = { actors: [Caller], projections: [Rows], logger, askTimeoutMs: 300 };
    const system = await start({ store: await freshUrl(backend), ...options });
    const rows = system.projection(Rows);
    await system.ref(Caller, 'a').ask('run', done, unhurried);
    await expect
      .poll(() => rows.status())
      .toMatchObject({ state: 'stuck', lastError: { position: 1, error: { code: 'TIMEOUT' } } });
    expect(logger.lines).toEqual([
      expect.stringContaining('the projection search, at position 1, has not ended'),
    ]);
    answer.open();
    await rows.caughtUp(unhurried);
    expect(await rows.status()).toMatchObject({ state: 'running' });
  });

  test('of many overdue timers, only so many handlers run at once, and the others hold up no command', async () => {
    const [clock, answer] = [manualClock(), gate()];
    let started = 0;
    const deps = { call: () => ++started && answer };
    const system = await start({
      store: await freshUrl(backend),
      actors: [Caller],
      clock,
      deps,
      deliveryConcurrency: 20,
    });
    await times(300, (i) => system.ref(Caller, `${i}`).ask('run', arm(1000 + i)));
    clock.advance(5000);
    await expect.poll(() => started).toBe(20);
    expect(await system.ref(Caller, '299').ask('run', (ctx) => ctx.state)).toBe(0);
    await settle();
    expect(started).toBe(20);
    answer.open();
    await expect.poll(() => system.metrics()).toMatchObject({ timersFired: 300 });
  });
});

test('a hook that hangs is named, where its own limit is longer', async () => {
  const [logger, ready] = [recordingLogger(), gate()];
  const system = await start({ store: 'memory:', logger, askTimeoutMs: 20 });
  system.spawn(definePuppet({ preStart: () => ready }), 'p');
  await expect
    .poll(() => logger.lines)
    .toEqual([expect.stringContaining('preStart of /user/p has not ended after 20 ms')]);
  ready.open();
});

test('a delivery that hangs gives up its place', async () => {
  const answer = gate();
  let started = 0;
  const options = {
    actors: [Caller],
    deps: { call: () => ++started && answer },
    deliveryConcurrency: 2,
    askTimeoutMs: 100,
  };
  const system = await start({ store: 'memory:', ...options });
  await times(5, (i) => system.ref(Caller, `${i}`).ask('run', arm(0), unhurried));
  await expect.poll(() => started).toBe(5);
  answer.open();
});

test('the deliveries of one type do not all go before those of another', async () => {
  const [clock, Other, order] = [manualClock(), defineCaller('other'), []];
  const options = {
    actors: [Caller, Other],
    clock,
    deps: { call: (name) => order.push(name) },
    deliveryConcurrency: 1,
  };
  const system = await start({ store: 'memory:', ...options });
  await times(50, (i) => system.ref(Caller, `${i}`).ask('run', arm(10)));
  await system.ref(Other, 'a').ask('run', arm(20));
  clock.advance(20);
  await expect.poll(() => order).toHaveLength(51);
  expect(order.indexOf('other')).toBeLessThan(3);
});

describe.each(sharedBackends)(
  'on %s, work that outlasts its lease is not started by a second instance',
  (backend) => {
    test.each(['projection', 'timer', 'send'])('a %s', async (kind) => {
      const [url, answer] = [await freshUrl(backend), gate()];
      let runs = 0;
      const call = () => ++runs && answer;
      const projections = kind === 'projection' ? [defineRows(call)] : [];
      const options = { actors: [Caller], projections, deps: { call }, leaseMs: 1200, pollMs: 20 };
      const store = await open(url);
      const [system] = [await start({ store, ...options }), await start({ store: url, ...options })];
      const cause = { projection: done, timer: arm(0), send: (ctx) => ctx.send(Caller, 'b', 'call') }[kind];
      await system.ref(Caller, 'a').ask('run', cause);
      await expect.poll(() => runs).toBe(1);
      const until = async () => JSON.parse((await raw(store).entries('meta', 'lease'))[0].value)[1];
      await expect.poll(until).toBeGreaterThan((await until()) + 1800);
      expect(runs).toBe(1);
      answer.open();
    });
  },
);

test('idle actors with large states leave memory before the heap is full', async () => {
  const program = `
    import { createSystem, definePersistentActor } from 'perdure';
    import { z } from 'zod';
    const Large = definePersistentActor({
      name: 'large', initial: () => [], events: { Filled: z.void() }, snapshot: false,
      apply: { Filled: () => Array.from({ length: 50_000 }, Math.random) },
      commands: { fill: z.void() }, handle: { fill: (ctx) => ctx.persist('Filled') },
    });
    const logger = { debug() {}, error() {}, warn: (_, message) => console.log(message) };
    const system = await createSystem({ store: 'memory:', actors: [Large], logger });
    for (let i = 0; i < 1000; i++) await system.ref(Large, String(i)).ask('fill');
    await system.stop();`;
  const args = ['--max-old-space-size=128', '--input-type=module', '-e', program];
  expect(await execute(process.execPath, args, { cwd: import.meta.dirname })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^The heap is nearly full[^\n]*\n$/),
  });
});
