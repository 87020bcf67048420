import { injectFaults, manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all, defineAccount, gate, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open } from '../support/stores.ts';

const seqs = async (ref, range?) => (await all(ref.history(range))).map(({ seq }) => seq);

describe.each(backends)('%s', (backend) => {
  /** `run` stops the last system, starts one with a new definition, and gives its account "a". */
  async function setUp(decide = () => undefined) {
    const clock = manualClock(1000);
    const db = await open(await freshUrl(backend), { clock });
    const rig = {
      db: raw(db),
      clock,
      logger: recordingLogger(),
      applied: 0,
      system: undefined,
      Account: undefined,
    };
    const counted =
      (sign) =>
      (state, { amount }) =>
        ++rig.applied && { balance: state.balance + sign * amount };
    const run = async (overrides = {}, deposits = 0) => {
      await rig.system?.stop();
      rig.applied = 0;
      rig.Account = defineAccount({ apply: { Deposited: counted(1), Withdrawn: counted(-1) }, ...overrides });
      rig.system = await start({
        store: injectFaults(db, decide),
        actors: [rig.Account],
        logger: rig.logger,
      });
      const ref = rig.system.ref(rig.Account, 'a');
      for (let i = 0; i < deposits; i++) await ref.ask('deposit', { amount: 1 });
      return ref;
    };
    return Object.assign(rig, { run });
  }

  describe('snapshots', () => {
    test.each([
      [{ every: 3 }, 1],
      [{ every: 1 }, 0],
      [undefined, 7],
      [false, 7],
    ])('with %j, waking after 7 events replays %i', async (snapshot, replayed) => {
      const rig = await setUp();
      await rig.run({ snapshot }, 7);
      expect(await (await rig.run({ snapshot })).ask('balance')).toBe(7);
      expect(rig.applied).toBe(replayed);
    });

    test('by default one comes every 100 events, and a long history streams in pages', async () => {
      const rig = await setUp();
      const deposit = (ref, count) =>
        Promise.all(Array.from({ length: count }, () => ref.ask('deposit', { amount: 1 })));
      await deposit(await rig.run({ snapshot: false }), 2500);
      expect(await rig.db.entries('snapshots', 'account/a')).toEqual([]);
      await deposit(await rig.run(), 150);
      expect(await (await rig.run()).ask('balance')).toBe(2650);
      expect(rig.applied).toBe(50);
    });

    test('one is stored on demand, with no event, even where there are no others', async () => {
      const rig = await setUp();
      await (await rig.run({ snapshot: false }, 4)).ask('snapshot');
      expect(await (await rig.run({ snapshot: false })).ask('balance')).toBe(4);
      expect(rig.applied).toBe(0);
    });

    test('one that the store refuses is logged, its command succeeds, and nothing is trimmed', async () => {
      const rig = await setUp(({ kind, names }) =>
        kind === 'commit' && names.includes('perdure_snapshots') ? { fail: 'before' } : undefined,
      );
      await rig.run({ snapshot: { every: 2, trim: true } }, 3);
      expect(rig.logger.lines).toEqual(['error: The snapshot of account "a" was not stored']);
      expect(await (await rig.run()).ask('balance')).toBe(3);
      expect(rig.applied).toBe(3);
    });

    test('a state that cannot be stored is logged, and its command succeeds', async () => {
      const rig = await setUp();
      const apply = {
        Deposited: ({ balance }) => ({ balance: balance + 1, link: new URL('file:///a') }),
        Withdrawn: (state) => state,
      };
      expect(await (await rig.run({ apply, snapshot: { every: 2 } }, 3)).ask('balance')).toBe(3);
      expect(rig.logger.lines).toEqual(['error: The snapshot of account "a" was not stored']);
    });

    const spoilers = [
      ['unreadable', (rig) => rig.db.write('snapshots', 'account/a', '', 'a4\n[1,'), { version: 2 }],
      ['without a header', (rig) => rig.db.write('snapshots', 'account/a', '', 'rubbish'), { version: 2 }],
      ['older', () => {}, { version: 3 }],
      ['newer', () => {}, { version: 1, upgrade: () => ({ balance: -1 }) }],
      ['not upgradable', () => {}, { version: 3, upgrade: () => JSON.parse('') }],
    ];

    test.each(spoilers)(
      'one that is %s is passed over while the history is whole',
      async (_, spoil, snapshot) => {
        const rig = await setUp();
        await rig.run({ snapshot: { every: 4, version: 2 } }, 5);
        await spoil(rig);
        expect(await (await rig.run({ snapshot })).ask('balance')).toBe(5);
        expect(rig.applied).toBe(5);
        expect(rig.logger.lines).toEqual([
          expect.stringContaining('warn: The snapshot of account "a" was passed over'),
        ]);
      },
    );

    test.each([
      ...spoilers,
      ['gone', (rig) => rig.db.write('snapshots', 'account/a', '', undefined), { version: 2 }],
    ])('one that is %s is a RECOVERY error once the history is trimmed', async (_, spoil, snapshot) => {
      const rig = await setUp();
      const ref = await rig.run({ snapshot: { every: 4, version: 2, trim: true } }, 5);
      await expect.poll(() => seqs(ref)).toEqual([5]);
      await spoil(rig);
      await expect((await rig.run({ snapshot })).ask('balance')).rejects.toMatchObject({
        code: 'RECOVERY',
        message: expect.stringContaining('account "a" at event 4: the events up to here are trimmed'),
      });
    });

    test('an older one is upgraded', async () => {
      const rig = await setUp();
      await rig.run({ snapshot: { every: 4 } }, 5);
      const upgrade = (state, version) => ({ balance: state.balance * 100 + version * 10 });
      expect(await (await rig.run({ snapshot: { version: 2, upgrade } })).ask('balance')).toBe(411);
    });
  });

  describe('damage', () => {
    test.each([
      ['a missing event', 3, undefined, 'missing'],
      ['a missing first event', 1, undefined, 'missing'],
      ['a record that is not JSON', 3, '["Deposited",1,', 'JSON'],
      ['a record that is no event', 3, '{}', 'not an event'],
      ['an unknown type', 3, '["Frozen",1,0,null]', '"Frozen" is unknown'],
      ['an event of newer code', 3, '["Deposited",2,0,{}]', 'run the newer code'],
    ])('%s fails that actor alone, by number, and nothing is changed', async (_, seq, value, reason) => {
      const rig = await setUp();
      await rig.run({}, 5);
      await rig.db.write('events', 'account/a', seq, value);
      const before = await rig.db.everything();
      const ref = await rig.run();
      const error = {
        code: 'RECOVERY',
        message: expect.stringMatching(new RegExp(`account "a" at event ${seq}: .*${reason}`)),
      };
      for (const attempt of [
        () => ref.ask('deposit', { amount: 1 }),
        () => seqs(ref),
        () => ref.stateAt({ seq: 5 }),
      ]) {
        await expect(attempt()).rejects.toMatchObject(error);
      }
      expect(await rig.db.everything()).toEqual(before);
      expect(await rig.system.ref(rig.Account, 'b').ask('deposit', { amount: 1 })).toBe(1);
    });

    test.each([1, 2])(
      'events that are missing from under a snapshot are not numbered again (version %i)',
      async (version) => {
        const rig = await setUp();
        await rig.run({ snapshot: { every: 4 } }, 4);
        await rig.db.write('events', 'account/a', 4, undefined);
        const ref = await rig.run({ snapshot: { version } });
        await expect(ref.ask('deposit', { amount: 1 })).rejects.toThrow(
          'account "a" at event 4: the event is missing',
        );
      },
    );

    test('an apply that throws in a replay names its event, and is the cause', async () => {
      const rig = await setUp();
      await rig.run({}, 2);
      const cause = new Error('bad apply');
      const throwing = () => {
        throw cause;
      };
      const ref = await rig.run({ apply: { Deposited: throwing, Withdrawn: throwing } });
      await expect(ref.ask('balance')).rejects.toMatchObject({ code: 'RECOVERY', cause });
    });
  });

  describe('trim', () => {
    const snapshot = { every: 5, trim: true };

    test('numbers go on after all events are trimmed, across restarts', async () => {
      const rig = await setUp();
      const first = await rig.run({ snapshot }, 5);
      await expect.poll(() => seqs(first)).toEqual([]);
      expect(await seqs(await rig.run({ snapshot }, 1))).toEqual([6]);
      const last = await rig.run({ snapshot }, 1);
      expect(await seqs(last)).toEqual([6, 7]);
      expect(await last.ask('balance')).toBe(7);
    });

    test('a long history goes in slices, and one that was cut short is finished after a restart', async () => {
      let slices = 0;
      let limit = 1;
      const rig = await setUp(({ kind, names }) => {
        const trimming =
          kind === 'commit' && rig.trimming && names.toSorted().join() === 'perdure_events,perdure_meta';
        return trimming && ++slices > limit ? { fail: 'before' } : undefined;
      });
      const ref = await rig.run({ snapshot: { every: false, trim: true } });
      await Promise.all(Array.from({ length: 2500 }, () => ref.ask('deposit', { amount: 1 })));
      rig.trimming = true;
      await ref.ask('snapshot');
      await expect.poll(() => slices).toBeGreaterThan(1);
      expect((await seqs(ref))[0]).toBe(1001);

      limit = Infinity;
      const again = await rig.run({ snapshot });
      expect(await again.ask('balance')).toBe(2500);
      await expect.poll(() => rig.db.entries('meta', 'trim/account')).toEqual([]);
      expect(await rig.db.entries('events', 'account/a')).toHaveLength(1);
    });

    test('a trim between two reads of a past state is not taken for damage', async () => {
      const held = gate();
      let holding = false;
      const rig = await setUp(({ kind, names }) => {
        if (!holding || kind !== 'read' || names[0] !== 'perdure_events') return undefined;
        holding = false;
        return { delay: held };
      });
      const ref = await rig.run({ snapshot }, 5);
      await expect.poll(() => rig.db.entries('meta', 'trim/account')).toEqual([]);
      holding = true;
      const reading = ref.stateAt({ time: 1000 });
      await expect.poll(() => holding).toBe(false);
      for (let i = 0; i < 5; i++) await ref.ask('deposit', { amount: 1 });
      await expect.poll(() => seqs(ref)).toEqual([]);
      held.open();
      expect(await reading).toEqual({ balance: 10 });
    });
  });

  describe('the past', () => {
    test('history takes a range with both ends included', async () => {
      const ref = await (await setUp()).run({}, 12);
      expect(await seqs(ref, { from: 9, to: 11 })).toEqual([9, 10, 11]);
      expect(await seqs(ref, { from: 0, to: 2 })).toEqual([1, 2]);
      expect(await seqs(ref, { from: 12 })).toEqual([12]);
      for (const range of [{ from: 13 }, { from: 5, to: 4 }, { from: 5, to: 1 }])
        expect(await seqs(ref, range)).toEqual([]);
      for (const range of [{ from: -1 }, { to: '2' }, { form: 1 }]) {
        await expect(seqs(ref, range)).rejects.toMatchObject({ code: 'CONFIG' });
      }
    });

    test('stateAt gives the state at a number or a time, before and after the snapshot', async () => {
      const rig = await setUp();
      const ref = await rig.run({ snapshot: { every: 3 } });
      for (let i = 0; i < 5; i++) {
        rig.clock.advance(10);
        await ref.ask('deposit', { amount: 1 });
      }
      for (let seq = 0; seq <= 5; seq++) {
        for (const point of [{ seq }, { time: 1000 + seq * 10 }, { time: new Date(1009 + seq * 10) }]) {
          expect(await ref.stateAt(point)).toEqual({ balance: seq });
        }
      }
      await expect(ref.stateAt({ seq: 6 })).rejects.toMatchObject({ code: 'ENTRY_NOT_FOUND' });
      for (const point of [{}, { seq: 1, time: 1 }, { time: new Date('never') }]) {
        await expect(ref.stateAt(point)).rejects.toMatchObject({ code: 'CONFIG' });
      }
    });

    test('stateAt reaches back to the snapshot of a trimmed history, and no further', async () => {
      const ref = await (await setUp()).run({ snapshot: { every: 3, trim: true } }, 4);
      await expect.poll(() => seqs(ref)).toEqual([4]);
      expect(await ref.stateAt({ seq: 3 })).toEqual({ balance: 3 });
      for (const point of [{ seq: 2 }, { time: 999 }]) {
        await expect(ref.stateAt(point)).rejects.toMatchObject({
          code: 'ENTRY_NOT_FOUND',
          message: expect.stringContaining('trimmed'),
        });
      }
    });

    test("an actor's times never go back, though the clock does", async () => {
      const rig = await setUp();
      await rig.run({}, 1);
      rig.clock.now = () => 500;
      expect((await all((await rig.run({}, 1)).history())).map(({ at }) => at)).toEqual([1000, 1000]);
    });
  });

  test('old events are upgraded and renamed as they are read, and stay as they were stored', async () => {
    const rig = await setUp();
    const release = (type, schema, upgrades, data) => ({
      events: { [type]: schema },
      apply: { [type]: (state, event) => ({ balance: state.balance + (event.cents ?? 0) }) },
      commands: { deposit: z.any(), balance: z.void() },
      handle: { deposit: (ctx) => ctx.persist(type, data), balance: (ctx) => ctx.state.balance },
      upgrades,
    });
    const toCents = ({ amount }) => ({ cents: amount * 100 });
    const withCurrency = (data) => ({ ...data, currency: 'EUR' });
    await rig.run({}, 1);
    await rig.run(release('Paid', z.any(), { Deposited: 'Paid', Paid: [toCents] }, { cents: 20 }), 1);
    const before = await rig.db.entries('events', 'account/a');
    const upgrades = { Deposited: 'Paid', Paid: 'Credited', Credited: [toCents, withCurrency] };
    const ref = await rig.run(release('Credited', z.any(), upgrades, { cents: 3, currency: 'USD' }), 1);
    expect(await ref.ask('balance')).toBe(123);
    expect((await all(ref.history())).map(({ type, data }) => [type, data.cents, data.currency])).toEqual([
      ['Credited', 100, 'EUR'],
      ['Credited', 20, 'EUR'],
      ['Credited', 3, 'USD'],
    ]);
    expect((await rig.db.entries('events', 'account/a')).slice(0, 2)).toEqual(before);
  });
});

test('upgrades that lead nowhere are refused at definition', () => {
  for (const upgrades of [
    { Depositd: [(data) => data] },
    { Old: 'Gone' },
    { A: 'B', B: 'A' },
    { Deposited: 'Withdrawn' },
    { Deposited: [1] },
  ]) {
    expect(() => defineAccount({ upgrades })).toThrow(expect.objectContaining({ code: 'CONFIG' }));
  }
});
