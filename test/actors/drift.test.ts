import { definePersistentActor } from 'perdure';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { gate, recordingLogger, start } from '../support/actors.ts';
import { definePuppet, settle } from '../support/puppets.ts';
import { backends, freshUrl, open } from '../support/stores.ts';

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, i) => work(i)));
const pure = (state, item) => ({ ...state, items: [...state.items, item] });
const inPlace = (state, item) => {
  state.items.push(item);
  return state;
};
const add = (item) => (ctx) => ctx.persist('Added', item);
const items = (ctx) => ctx.state.items;

async function list(overrides = {}, store = 'memory:') {
  const List = definePersistentActor({
    name: 'list',
    initial: () => ({ items: [] }),
    events: { Added: z.unknown(), Reset: z.void() },
    commands: { run: z.any(), odd: z.any() },
    handle: { run: (ctx, handler) => handler(ctx), odd: (ctx, handler) => handler(ctx) },
    ...overrides,
    apply: { Added: pure, Reset: (state) => state, ...overrides.apply },
  });
  const logger = recordingLogger();
  const system = await start({ store, actors: [List], logger });
  const run = (handler, id = 'a') => system.ref(List, id).ask('run', handler);
  return { system, run, odd: (handler) => system.ref(List, 'a').ask('odd', handler), lines: logger.lines };
}

describe('code that changes the state with no event', () => {
  test.each(backends)(
    'is named once, and neither memory nor a snapshot keeps the change, on %s',
    async (backend) => {
      const store = await open(await freshUrl(backend));
      const { system, run, odd, lines } = await list({ snapshot: { every: 2 } }, store);
      await run(add('a'));
      const sneak = (ctx) => {
        ctx.state.items.pop();
        ctx.persist('Added', 'b');
      };
      await Promise.all([odd(sneak), run(add('c')), odd((ctx) => ctx.state.items.pop())]);
      expect(await run(items)).toEqual(['a', 'b', 'c']);
      expect(lines).toEqual([
        expect.stringMatching(/^warn: The command "odd" of list changes ctx.state in place/),
      ]);
      await system.stop();
      expect(await (await list({}, store)).run(items)).toEqual(['a', 'b', 'c']);
    },
  );

  const rich = () => ({
    items: [],
    map: new Map([[1, { n: 1 }]]),
    set: new Set(),
    at: new Date(0),
    bytes: new Uint8Array(2),
  });
  test.each([
    ['a value in a map', ({ state }) => state.map.get(1).n++],
    ['a set', ({ state }) => state.set.add(1)],
    ['a date', ({ state }) => state.at.setTime(5)],
    ['bytes', ({ state }) => state.bytes.fill(1)],
    ['a field that is deleted', ({ state }) => delete state.set],
    ['after an await', (ctx) => Promise.resolve(ctx.state).then((state) => state.items.push(1))],
    ['in an effect', (ctx) => ctx.afterCommit(() => ctx.state.items.push(1))],
    ['before a throw', ({ state }) => Promise.reject(state.items.push(1))],
    [
      'what it took before an event',
      (ctx) => {
        const { set } = ctx.state;
        ctx.persist('Reset');
        set.add(1);
      },
    ],
  ])('is caught: %s', async (_, handler) => {
    const { run, odd, lines } = await list({ initial: rich });
    await odd(handler).catch(() => {});
    expect(await run((ctx) => ctx.state)).toEqual(rich());
    expect(lines).toEqual([expect.stringContaining('"odd"')]);
  });

  test('is caught in preStart', async () => {
    const { run, lines } = await list({ preStart: (ctx) => ctx.state.items.push(1) });
    expect([await run(items), lines]).toEqual([[], [expect.stringContaining('preStart of list changes')]]);
  });

  test.each(['preRestart', 'preStop', 'postStop'])(
    'in %s is kept out of the snapshot of a stop',
    async (hook) => {
      const store = await open('memory:');
      const empty = async (ctx) => void (await ctx.state.items.splice(0));
      const first = await list(
        { snapshot: { onStop: true }, supervision: { type: 'fixed', intervalMs: 60_000 }, [hook]: empty },
        store,
      );
      await first.run(add(1));
      if (hook === 'preRestart') {
        await first.run((ctx) => ctx.fail(new Error('crash'))).catch(() => {});
        await settle();
      }
      await first.system.stop();
      expect(first.lines).toContainEqual(expect.stringContaining(`${hook} of list changes`));
      expect(await (await list({}, store)).run(items)).toEqual([1]);
    },
  );

  test('is caught in onChildError', async () => {
    const { run, lines } = await list({ onChildError: (ctx) => ctx.state.items.push(1) });
    await run((ctx) =>
      ctx.ask(ctx.spawn(definePuppet()), 'run', () => Promise.reject(new Error('no'))).catch(() => {}),
    );
    expect([await run(items), lines]).toEqual([
      [],
      [expect.stringContaining('onChildError of list changes')],
    ]);
  });

  test('is looked for in a large state only as the budget allows', async () => {
    let walks = 0;
    const rows = Array.from({ length: 300_000 }, () => 0);
    const last = new Proxy(
      {},
      {
        ownKeys() {
          walks++;
          return [];
        },
      },
    );
    const { run } = await list({ snapshot: false, apply: { Added: () => ({ items: [...rows, last] }) } });
    await run(add(1));
    await times(10, () => run((ctx) => ctx.state.items.length));
    expect(walks).toBeLessThan(10);
  });

  test('is not seen in an apply that works in place, a getter, or an instance that caches', async () => {
    class Lazy {
      get value() {
        this.cached = 1;
        return 1;
      }
    }
    const Added = (state, item) =>
      Object.defineProperty(Object.assign(inPlace(state, item), { lazy: new Lazy() }), 'copy', {
        ...{ get: () => [...state.items], enumerable: true, configurable: true },
      });
    const { system, run, lines } = await list({ apply: { Added }, snapshot: false });
    await times(40, (i) =>
      run((ctx) => {
        for (let n = ctx.state.items.length; n < 2 * i + 2; n++) ctx.persist('Added', n);
        return ctx.state.lazy.value + ctx.state.copy.length;
      }),
    );
    expect([lines, (await system.metrics()).recoveries]).toEqual([[], 1]);
  });
});

describe('with an apply that works in place, an effect', () => {
  test.each(backends.flatMap((backend) => [0, 5000].map((size) => [backend, size])))(
    'reads the state that its own command left, on %s with %i items',
    async (backend, size) => {
      const initial = () => ({ items: Array(size).fill(0) });
      const { run, lines } = await list({ initial, apply: { Added: inPlace } }, await freshUrl(backend));
      const seen = [];
      await times(30, () =>
        run((ctx) => {
          const held = ctx.state.items;
          ctx.persist('Added', 1);
          ctx.afterCommit(() => seen.push([ctx.state.items.length - size, held.length - size]));
        }),
      );
      expect([seen, lines]).toEqual([Array.from({ length: 30 }, (_, i) => [i + 1, i + 1]), []]);
    },
  );

  test('of a query reads it too, before any event has shown how apply works', async () => {
    const { run } = await list({ apply: { Added: inPlace } }, await freshUrl('sqlite'));
    const seen = gate();
    await Promise.all([run((ctx) => ctx.afterCommit(() => seen.open(ctx.state.items.length))), run(add(1))]);
    expect(await seen).toBe(0);
  });

  test('of a pure event reads it too, before an event of another type has worked in place', async () => {
    const { run } = await list({ apply: { Added: inPlace } }, await freshUrl('sqlite'));
    const seen = gate();
    const reset = (ctx) => [ctx.persist('Reset'), ctx.afterCommit(() => seen.open(ctx.state.items.length))];
    await Promise.all([run(reset), run(add(1))]);
    expect(await seen).toBe(0);
  });

  test('leaves a getter of the state as it is', async () => {
    const Reset = () => ({
      items: [],
      get count() {
        return this.items.length;
      },
    });
    const { run } = await list({ apply: { Added: inPlace, Reset }, snapshot: false });
    await run((ctx) => ctx.persist('Reset'));
    await times(3, () => run((ctx) => [ctx.persist('Added', 1), ctx.afterCommit(() => {})]));
    expect(await run((ctx) => ctx.state.count)).toBe(3);
  });

  test.each([
    ['reads a small state after an await too', 0, [1, []]],
    [
      'that reads a large one after an await is named',
      5000,
      [2, [expect.stringContaining('has an effect that reads')]],
    ],
  ])('%s', async (_, size, expected) => {
    const { run, lines } = await list({
      initial: () => ({ items: Array(size).fill(0) }),
      apply: { Added: inPlace },
    });
    const [later, seen] = [gate(), gate()];
    await run((ctx) => {
      ctx.persist('Added', 1);
      ctx.afterCommit(() => later.then(() => seen.open(ctx.state.items.length - size)));
    });
    later.open(await run(add(2)));
    expect([await seen, lines]).toEqual(expected);
  });
});

describe('an object that is changed in place', () => {
  test('is named if two actors hold it', async () => {
    const empty = { items: [] };
    const { run, lines } = await list({ apply: { Added: inPlace, Reset: () => empty } });
    for (const id of 'ab') await run((ctx) => ctx.persist('Reset'), id);
    await run(add(1), 'a');
    await run(items, 'b');
    expect(lines).toEqual([expect.stringMatching(/"Added" of list .* list "b" and another actor share/)]);
  });

  test('is named if two places hold it', async () => {
    const { run, lines } = await list({
      apply: { Added: inPlace, Reset: (state) => ({ ...state, same: state.items }) },
    });
    await run((ctx) => ctx.persist('Reset'));
    await run(add(1));
    expect(lines).toEqual([expect.stringContaining('two places in the state of list "a"')]);
  });

  test('is not named for a constant beside it, which nobody changes', async () => {
    const plan = { name: 'free' };
    const { run, lines } = await list({
      apply: { Added: inPlace, Reset: (state) => ({ ...state, plan, again: plan }) },
    });
    for (const id of 'abab') await run((ctx) => [ctx.persist('Reset'), ctx.persist('Added', 1)], id);
    expect(lines).toEqual([]);
  });
});

describe('a transform', () => {
  const cents = z.number().transform((euros) => Math.round(euros * 100));
  const money = z.object({ amount: cents });

  async function warningsOf(sell, events = { Sold: money }) {
    const Till = definePersistentActor({
      ...{ name: 'till', initial: () => 0, events, apply: { Sold: (sum) => sum } },
      commands: { sell: money, book: money },
      handle: { sell: (ctx, sale) => sell(ctx, sale, Till), book() {} },
    });
    const logger = recordingLogger();
    const system = await start({ store: 'memory:', actors: [Till], logger });
    for (const amount of [0, 5, 6]) await system.ref(Till, 't').ask('sell', { amount });
    return logger.lines;
  }

  test.each([
    ['event "Sold"', (ctx, sale) => ctx.persist('Sold', sale)],
    ['command "book"', (ctx, sale, Till) => ctx.send(Till, 'u', 'book', { ...sale })],
    ['command "book"', (ctx, sale) => ctx.schedule('t', { afterMs: 1000 }, 'book', sale)],
    ['command "book"', (ctx, sale, Till) => ctx.tell(ctx.ref(Till, 'u'), 'book', sale)],
  ])('that is applied twice is named once, with the %s', async (subject, sell) => {
    expect(await warningsOf(sell)).toEqual([
      expect.stringContaining(`${subject} of till has its field "amount" transformed twice`),
    ]);
  });

  test('is found where only a field shares the schema', async () => {
    const Sold = z.object({ lines: z.array(z.object({ price: cents })) });
    const sell = (ctx, { amount }) => ctx.persist('Sold', { lines: [{ price: amount }] });
    expect(await warningsOf(sell, { Sold })).toEqual([expect.stringContaining('"lines.0.price"')]);
  });

  test('is not named if it is applied once, or if another follows it', async () => {
    expect(await warningsOf((ctx, { amount }) => ctx.persist('Sold', { amount: amount / 100 }))).toEqual([]);
    const Sold = z.object({ amount: z.number().transform(String) });
    expect(await warningsOf((ctx, sale) => ctx.persist('Sold', sale), { Sold })).toEqual([]);
  });
});
