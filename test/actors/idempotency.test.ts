import { randomBytes } from 'node:crypto';
import { defineActor } from 'perdure';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all, gate } from '../support/actors.ts';
import { backends, sharedBackends } from '../support/stores.ts';
import { commitsOf, defineInbox, Inbox, mailroom, once, upTo } from './mailroom.ts';

const key = { idempotencyKey: 'k' };

/** Its one command stores no event, and replies with whatever `onNote` gives. */
const Eventless = defineInbox({
  commands: { note: z.unknown() },
  handle: { note: (ctx, note) => ctx.deps.onNote(ctx, note) },
});

describe.each(backends)('%s', (backend) => {
  test('duplicates at once have one effect, with its sends and effects, and the same reply', async () => {
    const room = await mailroom(backend);
    let effects = 0;
    room.onNote = (ctx) => {
      ctx.send(Inbox, 'b', 'count', 1);
      ctx.afterCommit(() => effects++);
    };
    room.ref('a').tell('note', 'x', key);
    expect(await Promise.all(upTo(5).map(() => room.ref('a').ask('note', 'x', key)))).toEqual([
      1, 1, 1, 1, 1,
    ]);
    await room.settled();
    expect([await room.notes('a'), await room.notes('b'), effects]).toEqual([['x'], [1], 1]);
  });

  test('the reply to a duplicate waits until the first is stored', async () => {
    const room = await mailroom(backend);
    const [committing, held] = [gate(), gate()];
    room.decide = commitsOf('a', () => {
      committing.open();
      room.decide = undefined;
      return { delay: held, fail: 'before' };
    });
    const first = room.ref('a').ask('note', 'x', key);
    await committing;
    const second = room.ref('a').ask('note', 'x', key);
    // Once the next command has run, the duplicate has had its turn.
    const third = room.run('a', () => held.open());
    expect(await Promise.allSettled([first, second, third])).toMatchObject([
      { reason: { code: 'STORE' } },
      { value: 1 },
      { status: 'fulfilled' },
    ]);
    expect(await room.notes('a')).toEqual(['x']);
  });

  test('the first reply outlives a restart, a snapshot and a trim', async () => {
    const room = await mailroom(backend, { actors: [defineInbox({ snapshot: { every: 2, trim: true } })] });
    await room.ref('a').ask('note', 'x', key);
    await room.ref('a').ask('note', 'y');
    await expect.poll(() => all(room.ref('a').history())).toEqual([]);
    await room.restart();
    expect(await room.ref('a').ask('note', 'x', key)).toBe(1);
    expect(await room.notes('a')).toEqual(['x', 'y']);
  });

  test.each([
    ['before', 'STORE'],
    ['after', 'OUTCOME_UNKNOWN'],
  ])('a command that fails %s its commit, and comes again, counts once', async (fail, code) => {
    const room = await mailroom(backend);
    room.decide = commitsOf('a', once({ fail }));
    await expect(room.ref('a').ask('note', 'x', key)).rejects.toMatchObject({ code });
    expect(await room.ref('a').ask('note', 'x', key)).toBe(1);
    expect(await room.notes('a')).toEqual(['x']);
  });

  test('a command that times out, lands late, and comes again, counts once', async () => {
    const room = await mailroom(backend);
    const [running, held] = [gate(), gate()];
    const giveUp = new AbortController();
    room.onNote = () => {
      running.open();
      return held;
    };
    const first = room.ref('a').ask('note', 'x', { ...key, signal: giveUp.signal });
    await running;
    giveUp.abort(new Error('gave up'));
    await expect(first).rejects.toThrow('gave up');
    const second = room.ref('a').ask('note', 'x', key);
    held.open();
    expect([await second, await room.notes('a')]).toEqual([1, ['x']]);
  });

  test('a key stands for one command and input of one actor, whatever the order of its fields', async () => {
    const room = await mailroom(backend);
    const a = room.ref('a');
    await a.ask('note', { x: 1, y: { p: 2n, q: 3 } }, key);
    expect(await a.ask('note', { y: { q: 3, p: 2n }, x: 1 }, key)).toBe(1);
    const refusal = { code: 'INVALID_COMMAND', message: expect.stringContaining('use a new key') };
    await expect(a.ask('note', { x: 1, y: { p: '2', q: 3 } }, key)).rejects.toMatchObject(refusal);
    await room.ref('b').ask('note', 5, key);
    await expect(room.ref('b').ask('count', 5, key)).rejects.toMatchObject(refusal);
    expect([(await room.notes('a')).length, await room.notes('b')]).toEqual([1, [5]]);
  });

  test('a refusal does not use up its key', async () => {
    const room = await mailroom(backend);
    room.onNote = () => Promise.reject(new Error('no'));
    await expect(room.ref('a').ask('note', 'x', key)).rejects.toThrow('no');
    room.onNote = undefined;
    expect(await room.ref('a').ask('note', 'y', key)).toBe(1);
  });

  test('a key is kept for its time, and is then swept', async () => {
    const room = await mailroom(backend, { idempotencyTtlMs: 1000 });
    const ask = () => room.ref('a').ask('note', 'x', key);
    await ask();
    room.clock.advance(999);
    expect(await ask()).toBe(1);
    room.clock.advance(1);
    expect([await ask(), await ask()]).toEqual([2, 2]);
    await expect
      .poll(() => {
        room.clock.advance(60_000);
        return room.db.entries('expiry', '');
      })
      .toEqual([]);
  });

  test('a reply comes back as it went in, and one that cannot be kept fails its command', async () => {
    const room = await mailroom(backend, { actors: [Eventless], idempotencyTtlMs: Infinity });
    const reply = { at: new Date(1), map: new Map([[1n, undefined]]) };
    room.onNote = () => reply;
    await room.ref('a').ask('note', 1, key);
    room.onNote = (ctx) => {
      ctx.persist('Noted', 1);
      return { url: new URL('memory:') };
    };
    expect(await room.ref('a').ask('note', 1, key)).toStrictEqual(reply);
    await expect(room.ref('b').ask('note', 1, key)).rejects.toMatchObject({ code: 'INVALID_COMMAND' });
    expect(await all(room.ref('b').history())).toEqual([]);
  });
});

describe.each(sharedBackends)('%s, with two systems', (backend) => {
  test('a key that both run at once counts once, though it stores no event', async () => {
    const first = await mailroom(backend, { actors: [Eventless] });
    const rooms = [first, await first.another()];
    const running = [gate(), gate()];
    for (const [i, room] of rooms.entries()) {
      room.onNote = () => {
        running[i].open();
        return Promise.all(running).then(() => i);
      };
    }
    const [a, b] = await Promise.all(rooms.map((room) => room.ref('a').ask('note', 'x', key)));
    expect(a).toBe(b);
  });

  test('a reply opens in a system that woke its actor before the actor had a data key', async () => {
    const encryption = { keys: { k: randomBytes(32) }, active: 'k' };
    const first = await mailroom(backend, { actors: [Eventless], encryption });
    const second = await first.another();
    first.onNote = () => 'first';
    second.onNote = () => 'second';
    await first.ref('a').ask('note', 'wakes it');
    await second.ref('a').ask('note', 'x', key);
    expect(await first.ref('a').ask('note', 'x', key)).toBe('second');
  });
});

test('a command that a stop gave up on, while its key was being looked up, never runs', async () => {
  const room = await mailroom('memory', { actors: [Eventless] });
  const [reading, held] = [gate(), gate()];
  const runs = [];
  room.onNote = (_, note) => runs.push(note);
  room.decide = ({ names }) => {
    if (!names.includes('perdure_replies')) return undefined;
    reading.open();
    return { delay: held };
  };
  const asked = Promise.allSettled([room.ref('a').ask('note', 'abandoned', key)]);
  await reading;
  await room.restart();
  expect(await asked).toMatchObject([{ reason: { code: 'STOPPED' } }]);
  held.open();
  await room.ref('a').ask('note', 'next', key);
  expect(runs).toEqual(['next']);
});

test('the input counts as it was given, before its schema adds to it', async () => {
  const note = z.object({ id: z.string().default(() => crypto.randomUUID()) });
  const room = await mailroom('memory', {
    actors: [defineInbox({ commands: { note }, handle: { note: (_, { id }) => id } })],
  });
  expect(await room.ref('a').ask('note', {}, key)).toBe(await room.ref('a').ask('note', {}, key));
});

test.each(['null', '{}', '[]'])(
  'a kept reply that reads %s is damage, and not a reused key',
  async (text) => {
    const room = await mailroom('memory');
    await room.ref('a').ask('note', 1, key);
    await room.db.write('replies', 'inbox/a', key.idempotencyKey, text);
    await expect(room.ref('a').ask('note', 1, key)).rejects.toMatchObject({ code: 'RECOVERY' });
    expect(await room.notes('a')).toEqual([1]);
  },
);

test('a bad key is refused, and so is any key for an actor with no journal', async () => {
  const room = await mailroom('memory');
  for (const [idempotencyKey, code] of [
    ['', 'CONFIG'],
    [7, 'CONFIG'],
    [null, 'CONFIG'],
    ['x'.repeat(513), 'LIMIT'],
  ]) {
    await expect(room.ref('a').ask('note', 1, { idempotencyKey })).rejects.toMatchObject({ code });
  }
  const Plain = defineActor({ name: 'p', initial: () => 0, commands: { go: z.void() }, handle: { go() {} } });
  await expect(room.system.spawn(Plain).ask('go', undefined, key)).rejects.toMatchObject({ code: 'CONFIG' });
});
