import { randomBytes } from 'node:crypto';
import { coreOf } from '@perdure/store';
import { manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { all, defineAccount, gate } from '../support/actors.ts';
import { backends, sharedBackends } from '../support/stores.ts';
import { commitsOf, Inbox, mailroom, once, upTo } from './mailroom.ts';

const set = (name, afterMs, note) => (ctx) => ctx.schedule(name, { afterMs }, 'note', note);
const cancel = (name) => (ctx) => ctx.cancel(name);

describe.each(backends)('%s', (backend) => {
  test('a timer fires at its time and not before, and wakes a passivated actor', async () => {
    const room = await mailroom(backend, { passivation: { idleMs: 10 } });
    const began = room.clock.now();
    await room.run('a', set('late', 1000, 'late'));
    await room.run('b', (ctx) => ctx.schedule('early', { at: new Date(began + 999) }, 'note', 'early'));
    room.clock.advance(999);
    await room.settled(1);
    expect((await room.system.metrics()).passivations).toBe(2);
    expect(await all(room.ref('a').history())).toEqual([]);
    room.clock.advance(1);
    await room.settled();
    expect(await all(room.ref('a').history())).toMatchObject([{ data: 'late', at: began + 1000 }]);
    expect(await room.db.entries('timers', 'inbox/a')).toEqual([]);
  });

  test('timers keep their deadlines across restarts, and overdue ones fire once, earliest first', async () => {
    const room = await mailroom(backend);
    for (const ms of [300, 100, 900, 200]) await room.run('a', set(`t${ms}`, ms, ms));
    await room.system.stop();
    room.clock.advance(500);
    await room.restart();
    await room.settled(1);
    await room.restart();
    expect(await room.notes('a')).toEqual([100, 200, 300]);
    room.clock.advance(400);
    await expect.poll(() => room.notes('a')).toEqual([100, 200, 300, 900]);
  });

  test('a name is one timer: the last word on it counts, within a command and across them', async () => {
    const room = await mailroom(backend);
    const both = (first, second) => (ctx) => [first(ctx), second(ctx)];
    await room.run('a', set('later', 10, 'replaced'));
    await room.run('a', set('sooner', 9000, 'replaced'));
    await room.run('a', set('gone', 10, 'cancelled'));
    await room.run('b', set('gone', 10, 'of another actor'));
    await Promise.all(
      [
        set('later', 20, 'replaced too'),
        set('later', 50, 'later'),
        set('sooner', 30, 'sooner'),
        cancel('gone'),
        cancel('never set'),
        both(set('x', 10, 'cancelled'), cancel('x')),
        both(cancel('y'), set('y', 40, 'y')),
      ].map((handler) => room.run('a', handler)),
    );
    await room.settled(4);
    room.clock.advance(50);
    await room.settled();
    expect(await room.notes('a')).toEqual(['sooner', 'y', 'later']);
    expect(await room.notes('b')).toEqual(['of another actor']);
  });

  test('a command that throws neither sets nor cancels a timer', async () => {
    const room = await mailroom(backend);
    await room.run('a', set('kept', 10, 'kept'));
    const failing = room.run('a', (ctx) => {
      ctx.cancel('kept');
      set('lost', 5, 'lost')(ctx);
      throw new Error('no');
    });
    await expect(failing).rejects.toThrow('no');
    room.clock.advance(10);
    await room.settled();
    expect(await room.notes('a')).toEqual(['kept']);
  });

  test.each([
    ['cancelled', cancel('t'), undefined, []],
    ['replaced', set('t', 0, 'new'), undefined, ['new']],
    ['cancelled by a commit that fails', cancel('t'), { fail: 'before' }, ['old']],
    ['replaced with an unknown outcome', set('t', 0, 'new'), { fail: 'after' }, ['new']],
  ])('a timer that waits in the mailbox, and is %s', async (_, handler, fault, notes) => {
    const room = await mailroom(backend);
    await room.run('a', set('t', 10, 'old'));
    const held = gate();
    const racing = room.run('a', (ctx) => held.then(() => handler(ctx))).catch(() => {});
    room.clock.advance(10);
    await expect.poll(async () => (await room.system.metrics()).pendingCommands).toBe(2);
    room.decide = commitsOf('a', once(fault));
    held.open();
    await racing;
    await room.settled();
    expect(await room.notes('a')).toEqual(notes);
  });

  test('a timer repeats by setting its own name again', async () => {
    const room = await mailroom(backend);
    room.onNote = (ctx, n) => n < 3 && set('tick', 10, n + 1)(ctx);
    await room.run('a', set('tick', 10, 0));
    for (const n of upTo(4)) {
      room.clock.advance(10);
      await expect.poll(() => room.notes('a')).toEqual(upTo(n + 1));
    }
    await room.settled();
  });

  test.each(['before', 'after'])('firings that fail %s their commit count once', async (fail) => {
    const room = await mailroom(backend, { mailbox: 10 });
    await room.run('a', (ctx) => upTo(20).map((i) => set(`t${i}`, 10, i)(ctx)));
    let commits = 0;
    room.decide = commitsOf('a', () => (commits++ % 3 === 0 ? { fail } : undefined));
    room.clock.advance(10);
    await room.settled();
    expect(await room.notes('a')).toEqual(upTo(20));
  });

  test('a start reads one of the pending timers and wakes no actor, and all fire in the end', async () => {
    const room = await mailroom(backend);
    const schedule = (ctx) => upTo(60).map((i) => set(`t${i}`, 1000 + i, i)(ctx));
    await Promise.all(upTo(20).map((id) => room.run(`${id}`, schedule)));
    await room.system.stop();
    const core = coreOf(room.store);
    const { scan } = core;
    const seen = new Set();
    core.scan = async (ranges) => {
      const pages = await scan(ranges);
      for (const { entries } of pages) for (const { key } of entries) seen.add(key);
      return pages;
    };
    await room.restart();
    await expect.poll(() => seen.size).toBeGreaterThan(0);
    expect(seen.size).toBe(1);
    expect((await room.system.metrics()).activeActors).toBe(0);
    room.clock.advance(2000);
    await room.settled();
    for (const id of upTo(20)) expect(await room.notes(`${id}`)).toEqual(upTo(60));
  });

  test.each([
    ['cancelled', (room) => room.run('a', cancel('t'))],
    ['erased', (room) => room.ref('a').erase()],
  ])('a timer keeps the process alive until it is %s', async (_, remove) => {
    const manual = manualClock();
    const holds = new Set();
    const after = (ms, callback, keepAlive) => {
      const stop = manual.after(ms, callback);
      if (keepAlive) holds.add(stop);
      return () => {
        holds.delete(stop);
        stop();
      };
    };
    const room = await mailroom(backend, { clock: { ...manual, after } });
    await room.run('a', set('t', 1000, 1));
    await expect.poll(() => holds.size).toBe(1);
    await remove(room);
    await expect.poll(() => holds.size).toBe(0);
  });

  test('timers follow a date that jumps forward or back', async () => {
    const manual = manualClock();
    const day = 86_400_000;
    let jump = 0;
    const waiting = gate();
    const after = (ms, callback, keepAlive) => {
      if (keepAlive) waiting.open();
      return manual.after(ms, callback);
    };
    const room = await mailroom(backend, { clock: { ...manual, after, now: () => manual.now() + jump } });
    await room.run('a', set('t', day, 'tomorrow'));
    await waiting;
    jump = day;
    manual.advance(60_000);
    await room.settled();
    jump = -day;
    await room.run('b', set('t', 0, 'yesterday'));
    await room.settled();
    expect([await room.notes('a'), await room.notes('b')]).toEqual([['tomorrow'], ['yesterday']]);
  });
});

describe.each(sharedBackends)('%s, with several systems', (backend) => {
  test('a timer fires in another system than the one that set it', async () => {
    const first = await mailroom(backend);
    const second = await first.another();
    await first.run('a', set('t', 10, 1));
    await first.system.stop();
    first.clock.advance(10);
    await expect.poll(() => second.notes('a')).toEqual([1]);
  });

  test('a timer that two systems fire at once counts once, though it stores no event', async () => {
    const first = await mailroom(backend);
    const rooms = [first, await first.another({ actors: [Inbox, defineAccount()] })];
    const running = [gate(), gate()];
    for (const [i, room] of rooms.entries()) {
      room.onNote = async () => {
        running[i].open();
        await Promise.all(running);
        throw new Error('refused');
      };
    }
    await first.run('a', set('t', 0, 1));
    await first.settled();
    await Promise.all(rooms.map((room) => room.notes('a')));
    expect(await first.deadLetters()).toHaveLength(1);
  });

  test.each([
    ['cancels', (room) => room.run('a', cancel('t')), []],
    ['replaces', (room) => room.run('a', set('t', 0, 'new')), ['new']],
    ['erases', (room) => room.ref('a').erase(), []],
  ])('a timer has no effect if another system %s it while its handler runs', async (_, change, notes) => {
    const first = await mailroom(backend);
    const [running, held] = [gate(), gate()];
    first.onNote = () => {
      running.open();
      return held;
    };
    await first.run('a', set('t', 0, 'old'));
    await running;
    // Its clock is behind, so it leaves the firing to the first.
    await change(await first.another({ clock: manualClock(0) }));
    held.open();
    await first.settled();
    expect(await first.notes('a')).toEqual(notes);
  });

  test('a timer fires in a system that woke its actor before the actor had a data key', async () => {
    const first = await mailroom(backend, { encryption: { keys: { k: randomBytes(32) }, active: 'k' } });
    const second = await first.another();
    await first.notes('a');
    await second.run('a', set('t', 10, 1));
    await second.system.stop();
    first.clock.advance(10);
    await expect.poll(() => first.notes('a')).toEqual([1]);
  });
});

test('a bad timer is refused in the handler that sets it', async () => {
  const room = await mailroom('memory');
  const times = [{}, 5, undefined, { afterMs: '5' }, { afterMs: Number.NaN }, { afterMs: Infinity }];
  const dates = [{ at: new Date(Number.NaN) }, { at: '2030-01-01' }, { at: 1, afterMs: 1 }, { after: 1 }];
  for (const when of [...times, ...dates]) {
    const schedule = (ctx) => ctx.schedule('t', when, 'note', 1);
    await expect(room.run('a', schedule)).rejects.toMatchObject({ code: 'CONFIG' });
  }
  for (const timer of [
    ...['', 5, '\ud800'].map((name) => [name, { afterMs: 1 }, 'note', 1]),
    ['t', { afterMs: 1 }, 'nope'],
    ['t', { afterMs: 1 }, 'count', 'text'],
  ]) {
    await expect(room.run('a', (ctx) => ctx.schedule(...timer))).rejects.toMatchObject({
      code: 'INVALID_COMMAND',
    });
  }
  await expect(room.run('a', set('x'.repeat(513), 1, 1))).rejects.toMatchObject({ code: 'LIMIT' });
  await expect(room.run('a', cancel(''))).rejects.toMatchObject({ code: 'INVALID_COMMAND' });
  expect(await room.db.everything()).toEqual([]);
});

test('a time in the past fires at once', async () => {
  const room = await mailroom('memory');
  await room.run('a', (ctx) => {
    ctx.schedule('x', { afterMs: -1.5 }, 'note', 2);
    ctx.schedule('y', { at: -5 }, 'note', 1);
  });
  await expect.poll(() => room.notes('a')).toEqual([1, 2]);
});
