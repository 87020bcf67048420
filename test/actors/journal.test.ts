import { realTime } from '@perdure/store';
import { createSystem, defineActor, definePersistentActor } from 'perdure';
import { injectFaults } from 'perdure/testing';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { all, defineAccount, gate, InsufficientFunds, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { backends, diskBackends, freshUrl, open } from '../support/stores.ts';

const Account = defineAccount();
const isEventCommit = ({ kind, names }) => kind === 'commit' && names.includes('perdure_events');
const seqs = async (ref) => (await all(ref.history())).map(({ seq }) => seq);

/** Keeps a list, with an `apply` that changes it in place, and runs whatever handler the test gives it. */
const List = definePersistentActor({
  name: 'list',
  initial: () => ({ items: [] }),
  events: { Added: z.any(), Broken: z.void(), Named: z.object({ name: z.string().trim() }) },
  apply: {
    Added(state, item) {
      state.items.push(item);
      return state;
    },
    Broken(state) {
      state.items.push('half done');
      throw new Error('apply broke');
    },
    Named: (state, { name }) => ({ items: [...state.items, name] }),
  },
  commands: { add: z.any(), items: z.void(), run: z.any() },
  handle: {
    add: (ctx, item) => ctx.persist('Added', item),
    items: (ctx) => ctx.state.items,
    run: (ctx, handler) => handler(ctx),
  },
});

test.each(diskBackends)('%s: state and history outlive the system and its store', async (backend) => {
  const store = await freshUrl(backend);
  const first = await start({ store, actors: [Account] });
  await first.ref(Account, 'alice').ask('deposit', { amount: 5 });
  first.ref(Account, 'alice').tell('withdraw', { amount: 2 });
  await first.stop();

  const alice = (await start({ store, actors: [Account] })).ref(Account, 'alice');
  expect(await alice.ask('balance')).toBe(3);
  expect(await all(alice.history())).toEqual([
    { seq: 1, type: 'Deposited', data: { amount: 5 }, at: expect.any(Number) },
    { seq: 2, type: 'Withdrawn', data: { amount: 2 }, at: expect.any(Number) },
  ]);
});

describe.each(backends)('%s', (backend) => {
  async function setUp(decide = () => undefined) {
    const db = await open(await freshUrl(backend));
    const restart = (store = db) => start({ store, actors: [Account, List] });
    const system = await restart(injectFaults(db, decide));
    return { db, system, restart, list: system.ref(List, 'a'), alice: system.ref(Account, 'alice') };
  }

  test('concurrent commands to one actor run in order, and share their commits', async () => {
    const { db, alice } = await setUp();
    const replies = await Promise.all(
      Array.from({ length: 5000 }, () => alice.ask('deposit', { amount: 1 })),
    );
    expect(replies).toEqual(Array.from({ length: 5000 }, (_, i) => i + 1));
    expect(await seqs(alice)).toEqual(replies);
    // The feed has a record for each commit of events.
    expect((await raw(db).entries('feed', '')).length).toBeLessThan(10);
  });

  test('commands to many actors share their commits', async () => {
    const { db, system } = await setUp();
    const refs = Array.from({ length: 300 }, (_, i) => system.ref(Account, `${i}`));
    await Promise.all(refs.map((ref) => ref.ask('balance')));
    const before = (await db.stats()).commits;
    await Promise.all(refs.map((ref) => ref.ask('deposit', { amount: 1 })));
    expect((await db.stats()).commits - before).toBeLessThan(5);
  });

  test('nothing that could reflect an event is seen before that event is stored', async () => {
    const held = gate();
    let commits = 0;
    const { system, list } = await setUp((op) =>
      isEventCommit(op) && ++commits ? { delay: held } : undefined,
    );
    const seen = [];
    const Spy = defineActor({
      name: 'spy',
      commands: { see: z.string() },
      handle: { see: (_, what) => seen.push(what) },
    });
    const spy = system.spawn(Spy);
    list.subscribe(() => seen.push('published'));
    let ran = 0;
    const run = (name, handler) =>
      list
        .ask('run', (ctx) => ++ran && handler(ctx))
        .then(
          () => seen.push(name),
          () => seen.push(name),
        );
    const asks = [
      run('reply', (ctx) => {
        ctx.persist('Added', 1);
        ctx.afterCommit(() => seen.push('effect'));
        ctx.tell(spy, 'see', 'told');
      }),
      run('query', (ctx) => ctx.state.items.length),
      run('refusal', () => Promise.reject(new Error('no'))),
      run('asker', (ctx) => ctx.ask(spy, 'see', 'asked')),
    ];
    // All four handlers have started behind the one commit: that is the pipelining.
    await expect.poll(() => [commits, ran]).toEqual([1, 4]);
    expect(await all(system.feed())).toEqual([]);
    expect(await all(list.history())).toEqual([]);
    await spy.ask('see', 'probe');
    expect(seen).toEqual(['probe']);

    held.open();
    await Promise.all(asks);
    expect(seen.sort()).toEqual([
      'asked',
      'asker',
      'effect',
      'probe',
      'published',
      'query',
      'refusal',
      'reply',
      'told',
    ]);
  });

  test('a handler that throws stores nothing, and its caller gets that same error', async () => {
    const { list, alice, system } = await setUp();
    const error = new Error('changed my mind');
    let effects = 0;
    await list.ask('add', 'kept');
    const failing = list.ask('run', (ctx) => {
      ctx.persist('Added', 'dropped');
      ctx.persist('Added', 'dropped too');
      ctx.send(Account, 'alice', 'deposit', { amount: 100 });
      ctx.schedule('t', { afterMs: 0 }, 'add', 'by timer');
      ctx.afterCommit(() => effects++);
      throw error;
    });
    const next = list.ask('run', (ctx) => {
      ctx.persist('Added', 'next');
      ctx.send(Account, 'alice', 'deposit', { amount: 1 });
    });
    await expect(failing).rejects.toBe(error);
    await next;
    await expect.poll(() => alice.ask('balance')).toBe(1);
    expect(await list.ask('items')).toEqual(['kept', 'next']);
    expect(await seqs(list)).toEqual([1, 2]);
    expect(effects).toBe(0);
    expect((await system.metrics()).timersFired).toBe(0);
    await expect(alice.ask('withdraw', { amount: 2 })).rejects.toBeInstanceOf(InsufficientFunds);
  });

  test('an apply that throws fails its command even if the handler catches that, and leaves no trace', async () => {
    const { list } = await setUp();
    const swallowing = list.ask('run', (ctx) => {
      try {
        ctx.persist('Broken');
      } catch {}
    });
    await expect(swallowing).rejects.toThrow('apply broke');
    expect(await list.ask('items')).toEqual([]);
  });

  test.each([
    ['before', 'STORE', ['b']],
    ['after', 'OUTCOME_UNKNOWN', ['a', 'b']],
  ])(
    'a commit that fails %s it is stored gives %s, and later commands are decided again',
    async (fail, code, items) => {
      const held = gate();
      let commits = 0;
      const { list } = await setUp((op) =>
        isEventCommit(op) && ++commits === 1 ? { delay: held, fail } : undefined,
      );
      const first = list.ask('add', 'a');
      const sameUnit = list.ask('items');
      await expect.poll(() => commits).toBe(1);
      let runs = 0;
      const second = list.ask('run', (ctx) => ++runs && ctx.persist('Added', 'b'));
      const slow = gate();
      const running = list.ask('run', async (ctx) => {
        runs++;
        await slow;
        return [...ctx.state.items];
      });
      await expect.poll(() => runs).toBe(2);
      held.open();
      await expect(first).rejects.toMatchObject({ code });
      slow.open();
      await second;
      expect(await sameUnit).toEqual(items.slice(0, -1));
      expect(await running).toEqual(items);
      expect(await seqs(list)).toEqual(items.map((_, i) => i + 1));
    },
  );

  test('a commit that lands after its ask timed out and its actor restarted counts once', async () => {
    const held = gate();
    let commits = 0;
    const { list, system } = await setUp((op) =>
      isEventCommit(op) && ++commits === 1 ? { delay: held } : undefined,
    );
    await list.ask('items');
    const timedOut = list.ask('add', 'late', { timeoutMs: 20 });
    const fault = list.ask('run', (ctx) => ctx.fail(new Error('restart me')));
    const next = list.ask('add', 'next');
    await expect(timedOut).rejects.toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('may still'),
    });
    held.open();
    await expect(fault).rejects.toThrow('restart me');
    await next;
    expect((await system.metrics()).restarts).toBe(1);
    expect(await list.ask('items')).toEqual(['late', 'next']);
    expect(await seqs(list)).toEqual([1, 2]);
  });

  test('a commit that a stopped system left behind cannot land on the next one', async () => {
    const held = gate();
    let commits = 0;
    const { list, system, restart } = await setUp((op) =>
      isEventCommit(op) && ++commits ? { delay: held } : undefined,
    );
    const left = list.ask('add', 'old').catch((error) => error);
    await expect.poll(() => commits).toBe(1);
    await system.stop({ timeoutMs: 0 });
    expect(await left).toMatchObject({ code: 'OUTCOME_UNKNOWN' });

    const again = (await restart()).ref(List, 'a');
    await again.ask('add', 'new');
    held.open();
    await again.ask('add', 'newer');
    expect((await all(again.history())).map(({ data }) => data)).toEqual(['new', 'newer']);
  });

  test('values come back as they went in, and the output of the schema is what is stored', async () => {
    const { list, system, restart } = await setUp();
    const values = [
      '2',
      2n,
      new Date(5),
      new Date(5).toISOString(),
      new Map([[1, new Set([2])]]),
      undefined,
      '\0',
    ];
    values.push(Number.NaN, new Uint8Array([0, 255]), JSON.parse('{"__proto__":{"a":1}}'));
    for (const value of values) await list.ask('add', value);
    await list.ask('run', (ctx) => ctx.persist('Named', { name: ' Ada ', extra: 1 }));
    await expect(list.ask('add', { when: [new URL('file:///a')] })).rejects.toMatchObject({
      code: 'INVALID_EVENT',
      message: expect.stringContaining('an instance of URL at when[0]'),
    });
    expect(await list.ask('items')).toStrictEqual([...values, 'Ada']);
    await system.stop();
    const again = (await restart()).ref(List, 'a');
    expect(await again.ask('items')).toStrictEqual([...values, 'Ada']);
    expect((await all(again.history())).map(({ data }) => data)).toStrictEqual([...values, { name: 'Ada' }]);
  });

  test('changing an input, a reply or a persisted object afterwards changes nothing', async () => {
    const { list } = await setUp();
    const input = { tags: ['a'] };
    const asked = list.ask('add', input);
    input.tags.push('after the ask');
    await asked;
    (await list.ask('items'))[0].tags.push('in the reply');
    await list.ask('run', (ctx) => {
      const data = { tags: ['b'] };
      ctx.persist('Added', data);
      data.tags.push('after persist');
    });
    const expected = [{ tags: ['a'] }, { tags: ['b'] }];
    expect(await list.ask('items')).toEqual(expected);
    expect((await all(list.history())).map(({ data }) => data)).toEqual(expected);
  });

  test('a store that always fails for one actor gives its callers errors, and the others go on', async () => {
    let broken = true;
    const { system, alice } = await setUp(({ prefixes }) =>
      broken && prefixes.includes('account/alice') ? { fail: 'before' } : undefined,
    );
    const others = ['bob', 'carol'].map((id) => system.ref(Account, id));
    for (let round = 1; round <= 4; round++) {
      const failing = alice.ask('deposit', { amount: 1 }).catch((error) => error);
      expect(await Promise.all(others.map((ref) => ref.ask('deposit', { amount: 1 })))).toEqual([
        round,
        round,
      ]);
      expect(await failing).toMatchObject({ code: 'GET' });
    }
    broken = false;
    expect(await alice.ask('deposit', { amount: 1 })).toBe(1);
  });

  test('ids may be any text, and no actor sees the events of another', async () => {
    const { system } = await setUp();
    const ids = ['a', 'a/b', 'a\0', 'A', "'; DROP TABLE perdure_events; --", '😀', 'x'.repeat(512)];
    await Promise.all(ids.map((id, i) => system.ref(Account, id).ask('deposit', { amount: i + 1 })));
    for (const [i, id] of ids.entries()) {
      expect(await all(system.ref(Account, id).history())).toMatchObject([{ data: { amount: i + 1 } }]);
    }
    expect((await all(system.ids(Account))).sort()).toEqual([...ids].sort());
    expect(await all(system.ids(List))).toEqual([]);
  });
});

describe('what is refused', () => {
  const setUp = async () => await start({ store: 'memory:', actors: [List, Account] });

  test('a bad id', async () => {
    const system = await setUp();
    for (const [id, code] of [
      ['', 'INVALID_COMMAND'],
      [7, 'INVALID_COMMAND'],
      ['\ud800', 'INVALID_COMMAND'],
      ['é'.repeat(257), 'LIMIT'],
    ]) {
      expect(() => system.ref(List, id)).toThrow(expect.objectContaining({ code }));
    }
  });

  test('an unknown command, or an input that does not fit, by name', async () => {
    const alice = (await setUp()).ref(Account, 'alice');
    await expect(alice.ask('toString')).rejects.toThrow('account has no command "toString": use "deposit"');
    await expect(alice.ask('deposit', { amount: -1 })).rejects.toMatchObject({
      code: 'INVALID_COMMAND',
      message: expect.stringMatching(/"deposit" of account is not valid: amount: /),
      cause: [expect.objectContaining({ path: ['amount'] })],
    });
    expect(() => alice.tell('deposit', {})).toThrow(expect.objectContaining({ code: 'INVALID_COMMAND' }));
  });

  test('an unknown event, one that does not fit, and one after the command has ended', async () => {
    const list = (await setUp()).ref(List, 'a');
    for (const handler of [(ctx) => ctx.persist('Other'), (ctx) => ctx.persist('Named', { name: 1 })]) {
      await expect(list.ask('run', handler)).rejects.toMatchObject({ code: 'INVALID_EVENT' });
    }
    let kept = { persist() {} };
    await list.ask('run', (ctx) => {
      kept = ctx;
    });
    expect(() => kept.persist('Added', 1)).toThrow('after its command had ended');
    expect(await seqs(list)).toEqual([]);
  });

  test('an event over 32 MiB, and a command over 256 MiB', async () => {
    const list = (await setUp()).ref(List, 'a');
    await expect(list.ask('add', 'é'.repeat(2 ** 24))).rejects.toMatchObject({
      code: 'LIMIT',
      message: expect.stringContaining('32 MiB'),
    });
    const large = 'x'.repeat(30 * 2 ** 20);
    const many = list.ask('run', (ctx) => {
      for (let i = 0; i < 9; i++) ctx.persist('Added', large);
    });
    await expect(many).rejects.toMatchObject({ code: 'LIMIT', message: expect.stringContaining('256 MiB') });
    expect(await list.ask('items')).toEqual([]);
  });

  test('a second system on a store that is not shared, until the first has stopped', async () => {
    const store = await open('memory:');
    const first = await start({ store });
    await expect(createSystem({ store })).rejects.toMatchObject({ code: 'CONFIG' });
    await first.stop();
    expect((await start({ store })).store).toBe(store);
  });
});

test('commands keep their order while an asynchronous schema is at work', async () => {
  const slow = gate();
  const Checked = defineAccount({
    commands: { deposit: z.number().refine(async (n) => (await slow) ?? n > 0), balance: z.void() },
    handle: {
      deposit: (ctx, amount) => ctx.persist('Deposited', { amount }),
      balance: (ctx) => ctx.state.balance,
    },
  });
  const ref = (await start({ store: 'memory:', actors: [Checked] })).ref(Checked, 'a');
  const asks = Promise.allSettled([ref.ask('deposit', 5), ref.ask('deposit', -1), ref.ask('balance')]);
  slow.open();
  expect(await asks).toMatchObject([
    { status: 'fulfilled' },
    { reason: { code: 'INVALID_COMMAND' } },
    { value: 5 },
  ]);
});

test('actors that start from one object do not share it', async () => {
  const empty = { balance: 0 };
  const add = (state, { amount }) => Object.assign(state, { balance: state.balance + amount });
  const Sharing = defineAccount({ initial: () => empty, apply: { Deposited: add, Withdrawn: add } });
  const system = await start({ store: 'memory:', actors: [Sharing] });
  await system.ref(Sharing, 'a').ask('deposit', { amount: 5 });
  expect(await system.ref(Sharing, 'b').ask('balance')).toBe(0);
});

test('callers that never wait for the store still let timers and I/O run', async () => {
  const alice = (await start({ store: 'memory:', actors: [Account] })).ref(Account, 'alice');
  await alice.ask('balance');
  let ticked = false;
  setImmediate(() => {
    ticked = true;
  });
  for (let asks = 0; asks < 10_000 && !ticked; asks++) await alice.ask('balance');
  expect(ticked).toBe(true);
});

test('the tries of an actor whose store keeps failing come further and further apart', async () => {
  const waits = [];
  const store = injectFaults(await open('memory:'), ({ prefixes }) =>
    prefixes.includes('account/a') ? { fail: 'before' } : undefined,
  );
  const ref = (await start({ store, actors: [Account] })).ref(Account, 'a');

  const { after } = realTime;
  const spy = vi
    .spyOn(realTime, 'after')
    .mockImplementation((ms, callback, keepAlive) =>
      after(keepAlive && waits.push(ms) ? 0 : ms, callback, keepAlive),
    );
  for (let i = 0; i < 12; i++) await expect(ref.ask('balance')).rejects.toMatchObject({ code: 'GET' });
  spy.mockRestore();
  expect(waits).toHaveLength(10);
  expect(waits[0]).toBeLessThanOrEqual(10);
  expect(waits.at(-1)).toBeGreaterThanOrEqual(1000);
});
