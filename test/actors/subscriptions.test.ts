import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { gate } from '../support/actors.ts';
import {
  crash,
  definePersistentPuppet,
  definePuppet,
  deposit,
  increment,
  settle,
  stage,
} from '../support/puppets.ts';

const Account = definePersistentPuppet();
const Ticker = definePuppet({
  events: { Ticked: z.object({ n: z.number() }) },
  supervision: { type: 'immediate' },
});
const tick = (n) => (ctx) => ctx.publish('Ticked', { n });

function listen(source, options?) {
  const heard = [];
  return { heard, end: source.subscribe((event) => heard.push(event), options) };
}

test('a ref hears its own actor, across restarts, and the system all of a definition', async () => {
  const { system } = await stage();
  const [a, b] = [system.spawn(Ticker, 'a'), system.spawn(Ticker, 'b')];
  const { heard, end } = listen(a);
  const ids = [];
  system.subscribe(Ticker, ({ id }) => ids.push(id));
  await a.ask('run', tick(1));
  await b.ask('run', tick(2));
  await crash(a);
  await a.ask('run', tick(3));
  await expect.poll(() => ids).toEqual(['a', 'b', 'a']);
  end();
  end();
  await a.ask('run', tick(4));
  await expect.poll(() => ids).toHaveLength(4);
  expect(heard).toEqual([1, 3].map((n) => ({ actor: 'puppet', id: 'a', type: 'Ticked', data: { n } })));
});

test('stored events are published in order, across passivation, and dropped ones never', async () => {
  const { system, clock, seen } = await stage({ actors: [Account], passivation: { idleMs: 10 } });
  const ref = system.ref(Account, 'a');
  const { heard } = listen(ref);
  const at = clock.now();
  await ref.ask('run', deposit(1), { metadata: { user: 'u' } });
  await expect(ref.ask('run', (ctx) => Promise.reject(deposit(2)(ctx)))).rejects.toBe(3);
  clock.advance(10);
  await ref.ask('run', deposit(4));
  const common = { actor: 'account', id: 'a', type: 'Deposited' };
  await expect
    .poll(() => heard)
    .toEqual([
      { ...common, seq: 1, at, data: { amount: 1 }, metadata: { user: 'u' } },
      { ...common, seq: 2, at: at + 10, data: { amount: 4 } },
    ]);
  expect(seen.stopped).toHaveLength(1);
});

test('a subscriber that throws, or changes its event, harms no one, and gets the next', async () => {
  const { system, seen } = await stage({ actors: [Account] });
  const ref = system.ref(Account, 'a');
  ref.subscribe((event) => {
    event.data.amount = 0;
    event.metadata.user = 'changed';
    throw new Error('bad subscriber');
  });
  const { heard } = listen(ref);
  for (const total of [1, 2])
    expect(await ref.ask('run', deposit(1), { metadata: { user: 'u' } })).toBe(total);
  await expect.poll(() => seen.error).toHaveLength(2);
  expect(heard).toMatchObject(Array(2).fill({ data: { amount: 1 }, metadata: { user: 'u' } }));
});

test('a slow subscriber holds up no one, and past its buffer loses its oldest, with one warning', async () => {
  const { system, logger } = await stage();
  const ref = system.spawn(Ticker);
  const held = gate();
  const slow = [];
  ref.subscribe(({ data }) => slow.push(data.n) && held, { buffer: 3 });
  const { heard } = listen(ref);
  for (let n = 1; n <= 10; n++) await ref.ask('run', tick(n)).then(settle);
  expect([slow, heard.length]).toEqual([[1], 10]);
  held.open();
  await expect.poll(() => slow).toEqual([1, 8, 9, 10]);
  expect(logger.lines).toEqual(['warn: A subscriber is 3 events behind, so its oldest are dropped']);
});

test('a subscriber that keeps up loses nothing of a commit that is larger than its buffer', async () => {
  const ref = (await stage({ actors: [Account] })).system.ref(Account, 'a');
  const { heard } = listen(ref, { buffer: 10 });
  await ref.ask('run', (ctx) => {
    for (let i = 0; i < 5000; i++) deposit(1)(ctx);
  });
  await settle();
  expect(heard.map(({ seq }) => seq)).toEqual(Array.from({ length: 5000 }, (_, i) => i + 1));
});

test('an event that is not declared or does not fit, and a bad subscription, are refused', async () => {
  const { system } = await stage();
  const ref = system.spawn(Ticker);
  for (const handler of [tick('one'), (ctx) => ctx.publish('Tocked')])
    await expect(ref.ask('run', handler)).rejects.toMatchObject({ code: 'INVALID_EVENT' });
  expect(() => ref.subscribe('listener')).toThrow('must be a function');
  expect(() => ref.subscribe(() => {}, { buffer: 0 })).toThrow('buffer');
  expect(() => system.subscribe(Account, () => {})).toThrow('is missing from the actors');
  expect(() => system.on('restarted', () => {})).toThrow('use started, stopped, fault, deadLetter, error');
});

describe('system events', () => {
  test('tell the life of an actor in order, until the listener is removed', async () => {
    const { system } = await stage();
    const told = [];
    const ends = ['started', 'fault', 'stopped'].map((name) =>
      system.on(name, ({ path }) => told.push(`${name} ${path}`)),
    );
    const ref = system.spawn(Ticker, 'a');
    await crash(ref);
    await ref.ask('run', increment);
    await ref.stop();
    for (const end of ends) end();
    await system.spawn(Ticker, 'b').stop();
    expect(told).toEqual(['started /user/a', 'fault /user/a', 'started /user/a', 'stopped /user/a']);
  });

  test('a listener or a logger that throws harms no one', async () => {
    const throwing = () => {
      throw new Error('broken');
    };
    const { system, seen } = await stage({ logger: { debug: throwing, warn: throwing, error: throwing } });
    for (const name of Object.keys(seen)) system.on(name, throwing);
    const ref = system.spawn(Ticker);
    await crash(ref);
    expect(await ref.ask('run', increment)).toBe(1);
    expect(seen.fault).toHaveLength(1);
  });
});
