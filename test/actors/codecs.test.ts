import { createSystem, defineActor, retry } from 'perdure';
import { given, manualClock, settle } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all, recordingLogger, start } from '../support/actors.ts';
import { backends, freshUrl, open } from '../support/stores.ts';
import { codecs, Double, definePurse, Money, Purse, Totals } from './purse.ts';

const of = (cents) => new Money(cents);
const centsOf = async (money) => (await money).cents;
const failing = (code, message) => ({ code, message: expect.stringMatching(message) });
const missing = failing(
  'RECOVERY',
  /needs the codec "money", which is missing \(add it to codecs\)(?!.*backup)/,
);
const shown = (cents) => ({ $class: ['money', cents] });

async function shop(store, options = {}) {
  const logger = recordingLogger();
  const system = await start({ store, actors: [Purse], codecs, logger, ...options });
  return { system, ref: system.ref(Purse, 'a'), lines: logger.lines };
}

describe.each(backends)('on %s, an instance with a codec', (backend) => {
  const fresh = async () => open(await freshUrl(backend));

  test('comes back from events, metadata, rows and the snapshot of a trimmed history', async () => {
    const store = await fresh();
    const first = await shop(store, { projections: [Totals] });
    const heard = [];
    first.ref.subscribe(({ data, metadata }) => heard.push([data.cents, metadata.fee.cents]));
    for (const cents of [1, 2, 4]) await first.ref.ask('pay', of(cents), { metadata: { fee: of(9) } });
    await settle(first.system);
    const expected = [1n, 2n, 4n].map((cents) => [cents, 9n]);
    const amounts = (events) => events.map(({ data, metadata }) => [data.cents, metadata.fee.cents]);
    expect(heard).toEqual(expected);
    expect(amounts(await all(first.ref.history()))).toEqual(expected);
    expect(amounts(await all(first.system.feed()))).toEqual(expected);
    expect((await first.ref.stateAt({ seq: 1 })).total.cents).toBe(1n);
    const totals = first.system.projection(Totals);
    expect(await centsOf(totals.find('a'))).toBe(7n);
    expect((await all(totals.iter())).map(({ row }) => row.cents)).toEqual([7n]);
    await first.system.stop();

    const actors = [definePurse({ snapshot: { every: 1, trim: true } })];
    const second = await shop(store, { actors });
    await second.system.dropProjection('totals');
    await second.ref.ask('pay', of(8));
    await expect.poll(() => all(second.ref.history())).toEqual([]);
    await second.system.stop();
    const third = await shop(store, { actors });
    expect(await centsOf(third.ref.ask('total'))).toBe(15n);
    expect([...first.lines, ...second.lines, ...third.lines]).toEqual([]);
  });

  test('is kept as a reply, and counts in the fingerprint of an input', async () => {
    const store = await fresh();
    const first = await shop(store);
    await first.ref.ask('pay', of(5), { idempotencyKey: 'k' });
    await first.system.stop();
    const { ref } = await shop(store);
    await ref.ask('pay', of(1));
    expect(await centsOf(ref.ask('pay', of(5), { idempotencyKey: 'k' }))).toBe(5n);
    await expect(ref.ask('pay', of(6), { idempotencyKey: 'k' })).rejects.toThrow('another command or input');
  });

  test('travels in timers, sends, tasks, their outcomes and dead letters', async () => {
    const [clock, deps] = [manualClock(), { relents: false }];
    const { system, ref } = await shop(await fresh(), { tasks: [Double], clock, deps });
    const stage = (ctx) => {
      ctx.schedule('later', { afterMs: 1000 }, 'pay', of(1000));
      ctx.send(Purse, 'a', 'pay', of(100));
      ctx.send(Purse, 'a', 'refuse', of(10_000));
      for (const cents of [10, 0]) ctx.run(Double, of(cents), { onDone: 'pay', onFail: 'failed' });
    };
    await ref.ask('run', stage, { metadata: { fee: of(9) } });
    await settle(system);
    expect(await centsOf(ref.ask('total'))).toBe(127n);
    expect((await all(ref.history())).map(({ metadata }) => metadata.fee.cents)).toEqual([9n, 9n, 9n]);
    expect((await all(system.pending())).map(({ input }) => input.cents)).toEqual([1000n]);
    const [letter] = await all(system.deadLetters.list());
    expect(letter.input.cents).toBe(10_000n);
    expect(await ref.ask('run', async (ctx) => (await ctx.deadLetters())[0].input.cents)).toBe(10_000n);
    deps.relents = true;
    await system.deadLetters.retry(letter);
    await clock.advance(1000);
    await settle(system);
    expect(await centsOf(ref.ask('total'))).toBe(11_127n);
  });

  test('stops its actor in a system that lacks the codec, and nothing is lost', async () => {
    const store = await fresh();
    const first = await shop(store, { projections: [Totals] });
    await first.ref.ask('pay', of(3));
    await first.system.projection(Totals).caughtUp();
    await first.system.stop();

    const without = await shop(store, { codecs: undefined, projections: [Totals] });
    await expect(without.ref.ask('total')).rejects.toMatchObject(missing);
    await expect(all(without.ref.history())).rejects.toMatchObject(missing);
    await expect(without.system.projection(Totals).find('a')).rejects.toMatchObject(missing);
    await without.system.stop();

    const reader = await start({ store });
    expect((await all(reader.feed())).map(({ data }) => ({ ...data }))).toEqual([shown(3n)]);
    await reader.stop();
    expect(await centsOf((await shop(store)).ref.ask('total'))).toBe(3n);
  });

  test('in a snapshot alone stops its actor too, until snapshot.version is raised', async () => {
    const store = await fresh();
    const first = await shop(store);
    await first.ref.ask('run', (ctx) => [1, 2].forEach((cents) => void ctx.persist('Counted', cents)));
    await first.system.stop();
    const without = await shop(store, { codecs: undefined });
    await expect(without.ref.ask('total')).rejects.toMatchObject(missing);
    await without.system.stop();

    const add = ({ total }, cents) => ({ total: total + cents });
    const plain = { initial: () => ({ total: 0 }), apply: { Paid: add, Counted: add } };
    const actors = [definePurse({ ...plain, snapshot: { version: 2 } })];
    expect(await (await shop(store, { codecs: undefined, actors })).ref.ask('total')).toBe(3);
  });

  test('in a timer or a task waits for a system that has the codec', async () => {
    const [store, clock] = [await fresh(), manualClock()];
    const first = await shop(store, { clock });
    await first.ref.ask('run', (ctx) => {
      ctx.schedule('later', { afterMs: 1000 }, 'pay', of(1));
      ctx.run(Double, of(5), { onDone: 'pay' });
    });
    await first.system.stop();
    await clock.advance(1000);

    const without = await shop(store, { codecs: undefined, tasks: [Double], clock });
    await expect.poll(() => without.lines.join('\n')).toMatch(/Reading the task double/);
    const inputs = (await all(without.system.pending())).map(({ input }) => ({ ...input }));
    expect(inputs).toEqual([shown(5n), shown(1n)]);
    await without.system.stop();

    const { ref, system } = await shop(store, { tasks: [Double], clock });
    await expect.poll(() => centsOf(ref.ask('total'))).toBe(11n);
    expect(await all(system.deadLetters.list())).toEqual([]);
  });
});

describe('a mutable instance', () => {
  test('is shared neither with the caller nor between subscribers', async () => {
    const { ref, system } = await shop('memory:');
    const heard = [];
    for (const _ of [1, 2]) ref.subscribe(({ data }) => heard.push(data.cents) && data.spoil());
    for (const ask of [(amount) => ref.ask('pay', amount), (amount) => retry(ref, 'pay', amount)]) {
      const amount = of(5);
      const reply = ask(amount);
      amount.spoil();
      (await reply).spoil();
    }
    await settle(system);
    expect([await centsOf(ref.ask('total')), heard]).toEqual([10n, [5n, 5n, 5n, 5n]]);
  });

  test('is copied for an actor with no journal too', async () => {
    const Keeper = defineActor({
      name: 'keeper',
      initial: () => of(0),
      commands: { swap: z.any() },
      handle: {
        swap(ctx, amount) {
          const kept = ctx.state;
          ctx.state = amount;
          return kept;
        },
      },
    });
    const [keeper, amount] = [(await shop('memory:')).system.spawn(Keeper), of(5)];
    await keeper.ask('swap', amount);
    amount.spoil();
    expect(await centsOf(keeper.ask('swap', null))).toBe(5n);
  });

  test('that a handler changes in the state is noticed, and the change is undone', async () => {
    const { ref, lines } = await shop('memory:');
    await ref.ask('pay', of(5));
    await ref.ask('run', (ctx) => void ctx.state.total.spoil());
    expect(await centsOf(ref.ask('total'))).toBe(5n);
    expect(lines).toEqual([expect.stringContaining('changes ctx.state in place')]);
  });

  test('that initial gives to every actor is copied for each', async () => {
    const zero = of(0);
    const apply = { Paid: ({ total }) => ({ total: total.spoil() }), Counted: (state) => state };
    const { ref } = await shop('memory:', {
      actors: [definePurse({ initial: () => ({ total: zero }), apply })],
    });
    expect([await centsOf(ref.ask('pay', of(1))), zero.cents]).toEqual([-1n, 0n]);
  });
});

test('codecs belong to one system', async () => {
  const dollars = { money: { ...codecs.money, decode: (cents) => of(cents), encode: () => 100n } };
  const [one, other, none] = await Promise.all(
    [codecs, dollars, undefined].map((codecs) => shop('memory:', { codecs })),
  );
  expect([await centsOf(one.ref.ask('pay', of(1))), await centsOf(other.ref.ask('pay', of(1)))]).toEqual([
    1n,
    100n,
  ]);
  await expect(none.ref.ask('pay', of(1))).rejects.toMatchObject(
    failing('INVALID_EVENT', /give its class a codec/),
  );
});

test('a snapshot that would not decode is not stored, so nothing is trimmed', async () => {
  const picky = { money: { ...codecs.money, decode: (cents) => (cents === 3n ? undefined : of(cents)) } };
  const actors = [definePurse({ snapshot: { every: 1, trim: true } })];
  const { ref, system, lines } = await shop('memory:', { codecs: picky, actors });
  await ref.ask('run', (ctx) => ctx.persist('Counted', 3));
  await settle(system);
  expect((await all(ref.history())).length).toBe(1);
  expect(lines).toEqual([expect.stringContaining('The snapshot of purse "a" was not stored')]);
});

test('createSystem and given check their codecs', async () => {
  const wrong = { codecs: { money: { type: Money } } };
  await expect(createSystem({ store: 'memory:', ...wrong })).rejects.toMatchObject({ code: 'CONFIG' });
  expect(() => given(Purse, [], wrong)).toThrow('must have the functions encode and decode');
});

describe('the test kit', () => {
  const paid = (cents) => ({ type: 'Paid', data: of(cents) });
  const scenario = (command, input) => given(Purse, [paid(1)], { codecs }).when(command, input);

  test('compares instances by their stored form', async () => {
    const { reply } = await scenario('pay', of(2))
      .thenEvents(paid(2))
      .thenState({ total: of(3) })
      .thenReply(of(3));
    expect(reply.cents).toBe(3n);
    await expect(scenario('pay', of(2)).thenReply(of(4))).rejects.toThrow('deep-equal');
    await expect(scenario('pay', of(2)).thenEvents(paid(4))).rejects.toThrow('deep-equal');
  });

  test('takes them as the inputs of sends and tasks', async () => {
    await scenario('run', (ctx) => [ctx.send(Purse, 'b', 'pay', of(2)), ctx.run(Double, of(3))])
      .thenSends({ actor: 'purse', id: 'b', command: 'pay', input: of(2) })
      .thenTasks({ task: 'double', input: of(3) });
  });

  test('sees a change to a private field, and refuses an instance with no codec', async () => {
    await expect(scenario('run', (ctx) => ctx.state.total.spoil())).rejects.toThrow(
      'changes ctx.state in place',
    );
    await expect(given(Purse).when('pay', of(1))).rejects.toMatchObject({ code: 'INVALID_EVENT' });
  });
});
