import { definePersistentActor, defineProjection } from 'perdure';
import { manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open } from '../support/stores.ts';

const pay = (count) => (ctx) => {
  for (let i = 0; i < count; i++) ctx.persist('Paid', { amount: 5 });
};
const state = (ctx) => ctx.state;

/** One run of one release on a store. `applied` counts the events that it has applied. */
async function release(store, { Paid = (sum) => sum, options, ...overrides }, work) {
  let applied = 0;
  const Account = definePersistentActor({
    name: 'account',
    initial: () => ({ sum: 0, stats: {} }),
    events: { Paid: z.object({ amount: z.number() }) },
    apply: { Paid: (...given) => ++applied && Paid(...given) },
    commands: { run: z.any(), ring: z.void() },
    handle: { run: (ctx, handler) => handler(ctx), ring: pay(1) },
    snapshot: { every: 2 },
    ...overrides,
  });
  const logger = recordingLogger();
  await using system = await start({ store, actors: [Account], logger, ...options?.(Account) });
  const ref = system.ref(Account, 'a');
  const result = await (work.length > 1 ? work(ref, system) : ref.ask('run', work));
  return { result, applied, lines: logger.lines };
}

const counting = {
  initial: () => ({ sum: 0, stats: { payments: 0 } }),
  Paid: ({ sum, stats }) => ({ sum, stats: { payments: stats.payments + 1 } }),
};

describe.each(backends)('on %s', (backend) => {
  const fresh = async () => open(await freshUrl(backend));

  test('a field that the state has gained is computed from the whole history, once', async () => {
    const store = await fresh();
    await release(store, {}, pay(4));
    const expected = { result: { sum: 0, stats: { payments: 4 } }, lines: [] };
    expect(await release(store, counting, state)).toEqual({ ...expected, applied: 4 });
    expect(await release(store, counting, state)).toEqual({ ...expected, applied: 0 });
  });

  test('a field that apply has removed causes no replay, and hides no new one', async () => {
    const store = await fresh();
    const closing = { Paid: ({ sum: _, ...rest }) => rest };
    await release(store, closing, pay(4));
    expect(await release(store, closing, state)).toEqual({ result: { stats: {} }, applied: 0, lines: [] });
    const gained = { ...closing, initial: () => ({ sum: 0, stats: {}, tier: 'free' }) };
    expect((await release(store, gained, state)).result).toEqual({ stats: {}, tier: 'free' });
    await release(store, closing, (ref, _) => ref.erase());
    expect(await raw(store).entries('meta', 'removed')).toEqual([]);
  });

  test('a long replay is followed by a snapshot, with no command that writes', async () => {
    const store = await fresh();
    await release(store, { snapshot: { every: 100 } }, pay(300));
    const later = { snapshot: { every: 100, version: 2 } };
    expect((await release(store, later, state)).applied).toBe(300);
    expect(await release(store, later, state)).toMatchObject({ applied: 0, lines: [] });
  });

  test('after a clock that was far ahead, a timer counts from the true present', async () => {
    const store = await fresh();
    await release(store, { options: () => ({ clock: manualClock(Date.UTC(2031, 0)) }) }, pay(1));
    const clock = manualClock(Date.UTC(2030, 0));
    const { result, lines } = await release(store, { options: () => ({ clock }) }, async (ref, _) => {
      const rung = new Promise((resolve) => ref.subscribe(resolve));
      await ref.ask('run', (ctx) => ctx.schedule('t', { afterMs: 60_000 }, 'ring'));
      clock.advance(60_000);
      return rung;
    });
    expect(result).toMatchObject({ seq: 2, at: Date.UTC(2031, 0) });
    expect(lines).toEqual([
      expect.stringMatching(/stored times of account "a" lie 31536000 s in the future/),
    ]);
  });
});

describe('a new field of the state, where the history cannot be replayed, is named', () => {
  const named = [expect.stringMatching(/^warn: The snapshot of account "a" lacks "stats.payments"/)];

  test('because it is trimmed', async () => {
    const store = await open('memory:');
    await release(store, { snapshot: { every: 2, trim: true } }, async (ref, _) => {
      await ref.ask('run', pay(4));
      await expect.poll(() => all(ref.history())).toEqual([]);
    });
    expect(await release(store, counting, state)).toEqual({
      result: { sum: 0, stats: {} },
      applied: 0,
      lines: named,
    });
  });

  test('because its events are no longer known', async () => {
    const store = await open('memory:');
    await release(store, {}, pay(4));
    expect(await release(store, { ...counting, events: {}, apply: {} }, state)).toMatchObject({
      lines: named,
    });
  });
});

describe('a stored event that lacks a field of its schema', () => {
  const amount = z.number();
  const withSchema = (Paid) => ({ events: { Paid }, snapshot: false });

  test.each([
    ['a default', z.object({ amount, fee: z.number().default(1) })],
    [
      'a default beside a transform',
      z.object({ amount: z.string().transform(Number), fee: z.number().default(1) }),
    ],
    ['a required one beside a date', z.object({ amount, fee: z.number(), on: z.date().optional() })],
    [
      'a default before a transform',
      z.object({ amount, fee: z.number().default(1) }).transform((paid) => paid),
    ],
    ['a required one', z.object({ amount, fee: z.number() })],
  ])('is named once: %s', async (_, Paid) => {
    const store = await open('memory:');
    await release(store, { snapshot: false }, pay(3));
    const { lines } = await release(store, withSchema(Paid), state);
    expect(lines).toEqual([
      expect.stringMatching(/"Paid" of account was once stored without the field "fee"/),
    ]);
  });

  test('is not made up from a transform that appends to a list', async () => {
    const store = await open('memory:');
    const tags = z
      .array(z.string())
      .default([])
      .transform((given) => [...given, 'new']);
    const code = withSchema(z.object({ amount, tags }));
    await release(store, code, pay(1));
    expect(await release(store, code, state)).toMatchObject({ applied: 1, lines: [] });
  });

  test('is named when only a projection reads it', async () => {
    const store = await open('memory:');
    await release(store, {}, pay(2));
    let Rows = {};
    const options = (Account) => {
      Rows = defineProjection({ name: 'rows', sources: [Account], row: amount, handle() {} });
      return { projections: [Rows] };
    };
    const changed = { events: { Paid: z.object({ amount, fee: amount.default(1) }) }, options };
    const { lines } = await release(store, changed, (_, system) => system.projection(Rows).caughtUp());
    expect(lines).toEqual([expect.stringContaining('"fee"')]);
  });

  test('is not named if it is optional, upgraded, or renamed by a transform', async () => {
    const store = await open('memory:');
    await release(store, { snapshot: false }, pay(3));
    const upgrades = { Paid: [(data) => ({ ...data, fee: 0 })] };
    for (const code of [
      withSchema(z.object({ amount, fee: amount.optional() })),
      withSchema(z.object({ euros: amount }).transform(({ euros }) => ({ amount: euros }))),
      { ...withSchema(z.object({ amount, fee: amount.default(1) })), upgrades },
    ]) {
      expect(await release(store, code, state)).toMatchObject({ applied: 3, lines: [] });
    }
  });
});
