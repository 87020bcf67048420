import { randomBytes } from 'node:crypto';
import { createSystem, definePersistentActor, defineProjection } from 'perdure';
import { injectFaults, manualClock, settle } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all, gate, start } from '../support/actors.ts';
import { definePersistentPuppet } from '../support/puppets.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open, sharedBackends } from '../support/stores.ts';

const [k1, k2] = [randomBytes(32), randomBytes(32)];
const first = { keys: { k1 }, active: 'k1' };

const Diary = definePersistentActor({
  name: 'diary',
  initial: () => [],
  events: { SecretNoted: z.string() },
  apply: { SecretNoted: (notes, note) => [...notes, note] },
  commands: {
    note: z.string(),
    notes: z.void(),
    refuse: z.string(),
    everything: z.string(),
    later: z.string(),
  },
  handle: {
    note: (ctx, note) => ctx.persist('SecretNoted', note),
    notes: (ctx) => ctx.state,
    refuse: (_, note) => Promise.reject(new Error(note)),
    later: (ctx, note) => ctx.schedule('t', { afterMs: 1000 }, 'note', note),
    everything(ctx, note) {
      ctx.persist('SecretNoted', note);
      ctx.snapshot();
      ctx.schedule('t', { afterMs: 1000 }, 'note', `${note} by timer`);
      ctx.send(Diary, ctx.id, 'refuse', note);
      ctx.send(Diary, 'other', 'note', `${note} by send`);
      return note;
    },
  },
});

const Latest = defineProjection({
  name: 'latest',
  sources: [Diary],
  row: z.string(),
  handle: (event, rows) => rows.put(event.id, event.data),
});

describe.each(backends)('%s', (backend) => {
  async function setUp(decide = () => undefined) {
    const clock = manualClock();
    const store = injectFaults(await open(await freshUrl(backend), { clock }), decide);
    const rig = { db: raw(store), store, clock, system: undefined };
    const run = async (encryption, options?) => {
      await rig.system?.stop();
      rig.system = await start({ store, actors: [Diary], encryption, ...options });
      return rig.system.ref(Diary, 'a');
    };
    return Object.assign(rig, { run });
  }

  test('an actor whose key was left out holds up a projection at its own event, and no rotation', async () => {
    const rig = await setUp();
    const note = (id) => rig.system.ref(Diary, id).ask('note', id);
    await rig.run(first);
    for (const id of 'xyz') await note(id);
    await rig.run({ keys: { k1, lost: randomBytes(32) }, active: 'lost' });
    await note('a');
    await rig.run({ keys: { k1, k2 }, active: 'k2' }, { projections: [Latest] });
    await expect
      .poll(() => rig.system.projection(Latest).status())
      .toMatchObject({ state: 'stuck', position: 3, lastError: { position: 4, error: { code: 'CONFIG' } } });
    await expect(rig.system.rotateKeys()).rejects.toThrow(/diary "a" is encrypted with the key "lost"/);
    await rig.run({ keys: { k2 }, active: 'k2' });
    expect(await rig.system.ref(Diary, 'z').ask('notes')).toEqual(['z']);
  });

  test.each([
    ['with encryption, no payload is stored in the clear', first, []],
    [
      'without it, the same check finds each kind',
      undefined,
      ['dead_letters', 'events', 'outbox', 'replies', 'rows', 'snapshots', 'timers'],
    ],
  ])('%s', async (_, encryption, families) => {
    const held = gate();
    const rig = await setUp(({ kind, prefixes }) =>
      kind === 'commit' && prefixes.includes('diary/other') ? { delay: held } : undefined,
    );
    const ref = await rig.run(encryption, { projections: [Latest] });
    const ask = () => ref.ask('everything', 'secret', { idempotencyKey: 'k', metadata: { user: 'secret' } });
    await ask();
    await rig.system.projection(Latest).caughtUp();
    await expect.poll(() => all(rig.system.deadLetters.list())).toMatchObject([{ input: 'secret' }]);
    const leaks = (await rig.db.everything()).filter((record) => /secret/i.test(JSON.stringify(record)));
    expect([...new Set(leaks.map(({ family }) => family.slice('perdure_'.length)))]).toEqual(families);

    held.open();
    await rig.run(encryption, { projections: [Latest] });
    rig.clock.advance(1000);
    await expect.poll(() => rig.system.projection(Latest).find('a')).toBe('secret by timer');
    await expect.poll(() => rig.system.ref(Diary, 'other').ask('notes')).toEqual(['secret by send']);
    expect(await rig.system.ref(Diary, 'a').ask('everything', 'secret', { idempotencyKey: 'k' })).toBe(
      'secret',
    );
    expect(await rig.system.ref(Diary, 'a').ask('notes')).toEqual(['secret', 'secret by timer']);
  });

  test('a wrong or missing key is refused at the start, and the store is left as it is', async () => {
    const rig = await setUp();
    await (await rig.run(first)).ask('note', 'x');
    await rig.system.stop();
    const before = await rig.db.everything();
    for (const [encryption, message] of [
      [undefined, 'The store is encrypted: give the key "k1"'],
      [{ keys: { k2 }, active: 'k2' }, 'encrypted with the key "k1": add it'],
      [{ keys: { k1: k2 }, active: 'k1' }, 'does not open with the key "k1"'],
    ]) {
      await expect(rig.run(encryption)).rejects.toMatchObject({
        code: 'CONFIG',
        message: expect.stringContaining(message),
      });
    }
    expect(await rig.db.everything()).toEqual(before);
    expect(await (await rig.run(first)).ask('notes')).toEqual(['x']);
  });

  test('keys rotate without rewriting an event', async () => {
    const rig = await setUp();
    await (await rig.run(first)).ask('note', 'old');
    const events = await rig.db.entries('events', 'diary/a');
    const ref = await rig.run({ keys: { k1, k2 }, active: 'k2' });
    await rig.system.ref(Diary, 'b').ask('note', 'new');
    await ref.ask('notes');
    expect(await rig.system.rotateKeys()).toBe(2);
    expect(await rig.system.rotateKeys()).toBe(0);
    expect(await rig.db.entries('events', 'diary/a')).toEqual(events);
    await ref.ask('note', 'after');
    expect(await (await rig.run({ keys: { k2 }, active: 'k2' })).ask('notes')).toEqual(['old', 'after']);
  });

  test('an actor whose key is wrapped by one that was left out says which, and the others go on', async () => {
    const rig = await setUp();
    await (await rig.run(first)).ask('note', 'old');
    await rig.run({ keys: { k1, k2 }, active: 'k2' });
    await rig.system.ref(Diary, 'b').ask('note', 'new');
    expect(await (await rig.run(first)).ask('notes')).toEqual(['old']);
    await expect(rig.system.ref(Diary, 'b').ask('notes')).rejects.toThrow(
      'diary "b" is encrypted with the key "k2"',
    );
  });

  test.each([
    ['moved within its actor', async (db) => (await db.entries('events', 'diary/a'))[0].value],
    ['taken from another actor', async (db) => (await db.entries('events', 'diary/b'))[1].value],
    [
      'changed',
      async (db) =>
        (await db.entries('events', 'diary/a'))[1].value.map((byte, i) => (i === 20 ? byte ^ 1 : byte)),
    ],
    ['forged in the clear', () => '["SecretNoted",1,0,"forged"]'],
  ])('a record that was %s fails the actor', async (_, forge) => {
    const rig = await setUp();
    await rig.run(first);
    for (const id of ['a', 'a', 'b', 'b']) await rig.system.ref(Diary, id).ask('note', id);
    await rig.db.write('events', 'diary/a', 2, await forge(rig.db));
    await expect((await rig.run(first)).ask('notes')).rejects.toMatchObject({
      code: 'RECOVERY',
      message: expect.stringContaining('at event 2'),
    });
  });

  test('events without their data key are an error, and no new key is made for them', async () => {
    const rig = await setUp();
    await (await rig.run(first)).ask('note', 'x');
    await rig.db.write('keys', '', 'diary/a', undefined);
    await expect((await rig.run(first)).ask('note', 'y')).rejects.toThrow('data key is missing');
    expect(await rig.db.entries('keys', '')).toHaveLength(1);
  });

  test('a store that was in use can begin to encrypt', async () => {
    const rig = await setUp();
    await (await rig.run(undefined)).ask('note', 'clear');
    await (await rig.run(first)).ask('note', 'secret');
    expect(await (await rig.run(first)).ask('notes')).toEqual(['clear', 'secret']);
    expect(JSON.stringify(await rig.db.everything())).not.toContain('secret');
  });

  describe.each([
    ['encrypted', first],
    ['in the clear', undefined],
  ])('erase, %s', (_, encryption) => {
    test('removes all that an actor has, and it starts afresh with the next number', async () => {
      const rig = await setUp();
      const ref = await rig.run(encryption);
      await ref.ask('everything', 'secret', { idempotencyKey: 'k' });
      await expect.poll(() => rig.db.entries('outbox', '')).toEqual([]);
      ref.tell('note', 'queued before the erasure');
      await ref.erase();
      const left = (await rig.db.everything()).filter(
        ({ family, prefix, key }) => family === 'perdure_due' || [prefix, key].includes('diary/a'),
      );
      expect(left).toMatchObject([{ family: 'perdure_events', value: '-erased' }]);
      expect(await all(ref.history())).toEqual([]);
      expect(await all(rig.system.ids(Diary))).toEqual(['other']);
      expect((await all(rig.system.feed())).map(({ id }) => id)).toEqual(['other']);
      await expect(ref.stateAt({ seq: 1 })).rejects.toMatchObject({ code: 'ENTRY_NOT_FOUND' });

      await ref.ask('note', 'anew', { idempotencyKey: 'k' });
      const again = await rig.run(encryption);
      expect(await again.ask('notes')).toEqual(['anew']);
      expect(await all(again.history())).toMatchObject([{ seq: 3, data: 'anew' }]);
    });

    test('works on an actor that cannot be recovered', async () => {
      const rig = await setUp();
      await (await rig.run(encryption)).ask('note', 'x');
      await rig.db.write('events', 'diary/a', 1, 'rubbish');
      const ref = await rig.run(encryption);
      const [before, , after] = await Promise.allSettled([ref.ask('notes'), ref.erase(), ref.ask('notes')]);
      expect(before).toMatchObject({ reason: { code: 'RECOVERY' } });
      expect(after).toMatchObject({ value: [] });
    });
  });
});

test.each(sharedBackends)(
  '%s: two systems that each make a first key for an actor agree on one',
  async (backend) => {
    const options = {
      store: await freshUrl(backend),
      actors: [Diary],
      encryption: first,
      clock: manualClock(),
    };
    const [a, b] = (await Promise.all([start(options), start(options)])).map((system) =>
      system.ref(Diary, 'a'),
    );
    await Promise.all([a.ask('notes'), b.ask('notes')]);
    // A timer leaves the last event as it is, so only the check on the key can stop the other.
    await a.ask('later', 'by timer');
    await b.ask('note', 'direct');
    options.clock.advance(1000);
    await expect.poll(() => a.ask('notes')).toEqual(['direct', 'by timer']);
  },
);

describe.each(sharedBackends)(
  '%s: a system that woke an actor before another made its first key',
  (backend) => {
    test('delivers its timer, and reports no damage', async () => {
      const options = {
        store: await freshUrl(backend),
        actors: [Diary],
        encryption: first,
        clock: manualClock(),
        pollMs: 10,
      };
      const [early, other] = [await start(options), await start(options)];
      await early.ref(Diary, 'a').ask('notes');
      await other.ref(Diary, 'a').ask('later', 'theirs');
      await other.stop();
      options.clock.advance(1000);
      await expect.poll(() => all(early.ref(Diary, 'a').history())).toMatchObject([{ data: 'theirs' }]);
      expect(early.logger.lines).toEqual([]);
    });

    test('reads its dead letters', async () => {
      const store = await freshUrl(backend);
      const [Puppet, clock] = [definePersistentPuppet(), manualClock()];
      const options = { store, actors: [Puppet], encryption: first };
      const early = (await start({ ...options, clock: manualClock(0) })).ref(Puppet, 'a');
      await early.ask('run', () => {});
      const other = await start({ ...options, clock });
      await other
        .ref(Puppet, 'a')
        .ask('run', (ctx) => ctx.schedule('t', { afterMs: 1000 }, 'run', 'no handler'));
      await settle(other, { advanceMs: 1000 });
      expect(await early.ask('run', (ctx) => ctx.deadLetters())).toMatchObject([{ input: 'no handler' }]);
    });
  },
);

test('keys that cannot work are refused, and never shown', async () => {
  const text = 'c2VjcmV0IGtleSBtYXRlcmlhbCBvZiAzMiBieXRlcw';
  for (const encryption of [
    { keys: { k1: text }, active: 'k1' },
    { keys: { k1: randomBytes(16) }, active: 'k1' },
    { keys: { k1 }, active: text },
    { keys: {}, active: 'k1' },
    { keys: k1, active: 'k1' },
    { keys: { 'k\n1': k1 }, active: 'k\n1' },
    { key: k1 },
  ]) {
    const error = await createSystem({ store: 'memory:', encryption }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'CONFIG' });
    expect(error.message).not.toContain(text);
  }
});

test('an erasure in the middle of a history is not taken for damage', async () => {
  const [reading, erased] = [gate(), gate()];
  let holds = false;
  const store = injectFaults(await open('memory:'), ({ kind, names }) => {
    if (!holds || kind !== 'read' || !names.includes('perdure_keys')) return undefined;
    holds = false;
    reading.open();
    return { delay: erased };
  });
  const diary = (await start({ store, actors: [Diary], encryption: first })).ref(Diary, 'a');
  await diary.ask('note', 'old');
  holds = true;
  const events = all(diary.history());
  await reading;
  await diary.erase();
  await diary.ask('note', 'new');
  erased.open();
  expect(await events).toMatchObject([{ seq: 2, data: 'new' }]);
});
