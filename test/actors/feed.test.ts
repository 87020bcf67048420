import { numberKey } from '@perdure/store';
import * as fc from 'fast-check';
import { definePersistentActor } from 'perdure';
import { injectFaults } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { holdCommit } from '../postgres/probes.ts';
import { startProxy } from '../postgres/proxy.ts';
import { pickSeed } from '../store/random.ts';
import { all, defineAccount, gate, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open, sharedBackends } from '../support/stores.ts';

const Account = defineAccount();
const Log = definePersistentActor({
  name: 'log',
  initial: () => null,
  events: { Noted: z.unknown() },
  apply: { Noted: () => null },
  commands: { note: z.array(z.unknown()) },
  handle: {
    note(ctx, notes) {
      for (const note of notes) ctx.persist('Noted', note);
    },
  },
});

const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const positions = async (stream) => (await all(stream)).map(({ position }) => position);
const deposit = (system, id, amount = 1, Type = Account) => system.ref(Type, id).ask('deposit', { amount });

/** Follows the feed in the background. */
function follower(system, options = {}) {
  const seen = [];
  const ended = (async () => {
    for await (const event of system.feed({ follow: true, ...options })) seen.push(event);
  })();
  return { seen, ended, positions: () => seen.map(({ position }) => position) };
}

describe.each(backends)('%s', (backend) => {
  async function setUp({ decide = (_) => undefined, ...options } = {}) {
    const db = await open(await freshUrl(backend));
    const system = await start({ store: injectFaults(db, decide), actors: [Account, Log], ...options });
    return { db, system };
  }

  test('gives every event in the order of commits, with its origin', async () => {
    const { system } = await setUp();
    expect(await all(system.feed())).toEqual([]);
    await deposit(system, 'b/c', 5);
    await system.ref(Log, 'a').ask('note', [2n, new Date(7)], { metadata: { user: 'u' } });
    await expect(system.ref(Account, 'b/c').ask('withdraw', { amount: 6 })).rejects.toThrow();
    await deposit(system, 'b/c', 6);
    const at = expect.any(Number);
    const metadata = { user: 'u' };
    expect(await all(system.feed())).toEqual([
      { position: 1, actor: 'account', id: 'b/c', seq: 1, at, type: 'Deposited', data: { amount: 5 } },
      { position: 2, actor: 'log', id: 'a', seq: 1, at, type: 'Noted', data: 2n, metadata },
      { position: 3, actor: 'log', id: 'a', seq: 2, at, type: 'Noted', data: new Date(7), metadata },
      { position: 4, actor: 'account', id: 'b/c', seq: 2, at, type: 'Deposited', data: { amount: 6 } },
    ]);
    expect((await system.metrics()).position).toBe(4);
  });

  test('from any position and with any filter, it is that part of the whole', async () => {
    const { system } = await setUp();
    for (const size of [1, 1300, 3, 40]) {
      await Promise.all([
        ...upTo(size % 50).map((i) => deposit(system, `${i % 7}`)),
        system.ref(Log, `${size % 2}`).ask('note', upTo(size)),
        deposit(system, 'last'),
      ]);
    }
    const whole = await all(system.feed());
    expect(whole.map(({ position }) => position)).toEqual(upTo(1392));
    const seed = pickSeed('feed');
    await fc.assert(
      fc.asyncProperty(fc.nat(1400), fc.subarray([Account, Log]), async (after, actors) => {
        const names = actors.map(({ name }) => name);
        expect(await all(system.feed({ after, actors }))).toEqual(
          whole.filter(({ position, actor }) => position > after && names.includes(actor)),
        );
      }),
      { seed, numRuns: 8 },
    );
  });

  test('a filter gets past a stretch of other events that is longer than a page', async () => {
    const { system } = await setUp();
    await system.ref(Log, 'a').ask('note', upTo(16_500));
    await deposit(system, 'x');
    expect(await positions(system.feed({ actors: [Account] }))).toEqual([16_501]);
  });

  test('a follower goes from the past to the live events with no gap and no repeat', async () => {
    const { system } = await setUp();
    const caller = async (id) => {
      for (let i = 0; i < 25; i++) await deposit(system, id);
    };
    await caller('early');
    const writing = Promise.all(['a', 'b', 'c', 'a'].map(caller));
    const live = follower(system, { after: 10 });
    await writing;
    await expect.poll(live.positions).toEqual(upTo(125).slice(10));
    expect(live.seen.filter(({ id }) => id === 'a').map(({ seq }) => seq)).toEqual(upTo(50));
  });

  test('a waiting follower is woken by a commit, and ended by its signal or a stop', async () => {
    const { system } = await setUp({ pollMs: 3_600_000 });
    const abort = new AbortController();
    const followers = [follower(system, { signal: abort.signal }), follower(system)];
    for (const count of [1, 2]) {
      await deposit(system, 'x');
      for (const { positions } of followers) await expect.poll(positions).toEqual(upTo(count));
    }
    abort.abort();
    await followers[0].ended;
    await system.stop();
    await followers[1].ended;
    await expect(all(system.feed())).rejects.toMatchObject({ code: 'STOPPED' });
  });

  test('without follow it ends where the feed ended when it began', async () => {
    const { system } = await setUp();
    await system.ref(Log, 'a').ask('note', upTo(1001));
    let count = 0;
    for await (const _ of system.feed()) if (count++ === 0) await deposit(system, 'x');
    expect(count).toBe(1001);
  });

  test('reads no further than its consumer, and pages large events by their size', async () => {
    let reads = 0;
    const { system } = await setUp({
      decide: ({ kind, names }) => void (kind === 'read' && names.includes('perdure_events') && reads++),
    });
    await system.ref(Log, 'a').ask('note', Array(20).fill('x'.repeat(300_000)));
    reads = 0;
    const readsAtEach = [];
    for await (const _ of system.feed()) readsAtEach.push(reads);
    expect(readsAtEach).toEqual([...Array(16).fill(1), ...Array(4).fill(2)]);
  });

  test('shows nothing of a commit that is on its way or has failed, and gives it no position', async () => {
    const [arrived, held] = [gate(), gate()];
    const { system } = await setUp({
      decide({ kind, prefixes }) {
        if (kind !== 'commit' || !prefixes.includes('account/lost')) return;
        arrived.open();
        return { delay: held, fail: 'before' };
      },
    });
    const lost = deposit(system, 'lost');
    await arrived;
    expect(await all(system.feed())).toEqual([]);
    held.open();
    await expect(lost).rejects.toMatchObject({ code: 'STORE' });
    await deposit(system, 'kept');
    expect(await all(system.feed())).toMatchObject([{ position: 1, id: 'kept' }]);
  });

  test('a follower gets an event whose writer never learnt that it was stored', async () => {
    const { system } = await setUp({
      pollMs: 3_600_000,
      decide: ({ kind, prefixes }) =>
        kind === 'commit' && prefixes.includes('account/x') ? { fail: 'after' } : undefined,
    });
    const live = follower(system);
    await deposit(system, 'first');
    await expect.poll(live.positions).toEqual([1]);
    await expect(deposit(system, 'x')).rejects.toMatchObject({ code: 'OUTCOME_UNKNOWN' });
    await expect.poll(live.positions).toEqual([1, 2]);
  });

  test('positions go on after a restart, and old events are upgraded', async () => {
    const { db, system } = await setUp();
    await deposit(system, 'x', 2);
    await system.stop();
    const Cents = defineAccount({ upgrades: { Deposited: [({ amount }) => ({ amount: amount * 100 })] } });
    const next = await start({ store: db, actors: [Cents] });
    await deposit(next, 'x', 3, Cents);
    expect(await all(next.feed())).toMatchObject([
      { position: 1, data: { amount: 200 } },
      { position: 2, data: { amount: 3 } },
    ]);
  });

  test.each([undefined, { keys: { k: new Uint8Array(32).fill(1) }, active: 'k' }])(
    'passes over trimmed and erased events, and the others keep their positions (%#)',
    async (encryption) => {
      const Trimmed = defineAccount({ snapshot: { every: 3, trim: true } });
      const { system } = await setUp({ actors: [Trimmed], encryption });
      for (const id of ['t', 'e', 't', 'kept', 'e', 't', 't']) await deposit(system, id, 1, Trimmed);
      await system.ref(Trimmed, 'e').erase();
      await deposit(system, 'e', 1, Trimmed);
      await expect.poll(() => positions(system.feed())).toEqual([4, 7, 8]);
    },
  );

  test.each([
    ['missing', undefined],
    ['garbled', '{'],
  ])('gives all before a %s event, then names it and its position', async (_, value) => {
    const { db, system } = await setUp();
    await deposit(system, 'x');
    await system.ref(Log, 'a').ask('note', upTo(60));
    await raw(db).write('events', 'log/a', 40, value);
    const live = follower(system);
    await expect(live.ended).rejects.toMatchObject({
      code: 'RECOVERY',
      message: expect.stringMatching(/log "a" at event 40.*position 41 /),
    });
    expect(live.positions()).toEqual(upTo(40));
    expect(await positions(system.feed({ after: 41 }))).toEqual(upTo(61).slice(41));
  });

  test.each([undefined, 'nonsense', '[]', '[null]'])(
    'a record of the feed that is %s is CORRUPT',
    async (value) => {
      const { db, system } = await setUp();
      for (let i = 0; i < 3; i++) await deposit(system, 'x');
      await raw(db).write('feed', '', numberKey(2), value);
      await expect(all(system.feed())).rejects.toMatchObject({
        code: 'CORRUPT',
        message: expect.stringContaining('position 2'),
      });
    },
  );

  test('a follower outlasts failing reads, and any other reader is told', async () => {
    let failing = false;
    const logger = recordingLogger();
    const { system } = await setUp({
      logger,
      decide: ({ kind, names }) =>
        failing && kind === 'read' && names.includes('perdure_feed') ? { fail: 'before' } : undefined,
    });
    for (let i = 0; i < 3; i++) await deposit(system, 'x');
    failing = true;
    const live = follower(system, { after: 1 });
    await expect(all(system.feed())).rejects.toMatchObject({ code: 'GET' });
    await expect.poll(() => logger.lines.join()).toContain('Reading the feed failed');
    failing = false;
    await expect.poll(live.positions).toEqual([2, 3]);
  });

  test('refuses to follow from a position that the store has not reached', async () => {
    const { system } = await setUp();
    await deposit(system, 'x');
    await expect(follower(system, { after: 2 }).ended).rejects.toMatchObject({
      code: 'CONFIG',
      message: expect.stringContaining('it ends at 1'),
    });
  });
});

test.each([
  [{ after: -1 }, 'after'],
  [{ after: '3' }, 'after'],
  [{ from: 3 }, '"from"'],
  [{ actors: Account }, 'actors'],
  [{ actors: [Log] }, 'log'],
  [{ signal: new AbortController() }, 'AbortSignal'],
])('bad options are refused by name (%#)', async (options, named) => {
  const system = await start({ store: 'memory:', actors: [Account] });
  await expect(all(system.feed(options))).rejects.toMatchObject({
    code: 'CONFIG',
    message: expect.stringContaining(named),
  });
});

test.each(sharedBackends)(
  '%s: followers in two systems see the writes of both, in one order',
  async (backend) => {
    const store = await freshUrl(backend);
    const options = { store, actors: [Account], pollMs: 10 };
    const systems = [await start(options), await start(options)];
    const followers = systems.map((system) => follower(system));
    await Promise.all(
      systems.map(async (system) => {
        for (let i = 0; i < 20; i++) await Promise.all([deposit(system, 'shared'), deposit(system, `${i}`)]);
      }),
    );
    for (const { positions } of followers) await expect.poll(positions).toEqual(upTo(80));
    expect(followers[0].seen).toEqual(followers[1].seen);
  },
);

test.each(['on its way', 'with its rows written'])(
  'postgres: the event of a commit that is held up %s follows that of a later one, and is not missed',
  async (where) => {
    const url = await freshUrl('postgres');
    const proxy = await startProxy(url);
    const slow = await start({ store: proxy.url, actors: [Account], pollMs: 3_600_000 });
    const quick = await start({ store: url, actors: [Account], pollMs: 5 });
    for (const system of [slow, quick]) await deposit(system, 'warm');
    const live = follower(quick, { after: 2 });
    await slow.ref(Account, 'a').ask('balance');
    const caught = proxy.catch('account/a');
    const late = deposit(slow, 'a');
    const { chunk, resume } = await caught;
    const { finish } =
      where === 'on its way' ? { finish: () => resume(chunk) } : await holdCommit(url, caught);
    await deposit(quick, 'b');
    await expect.poll(() => live.seen).toMatchObject([{ position: 3, id: 'b' }]);
    finish();
    await late;
    await expect.poll(() => live.seen).toMatchObject([{ id: 'b' }, { position: 4, id: 'a' }]);
  },
);
