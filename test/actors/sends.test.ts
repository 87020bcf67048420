import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { coreOf } from '@perdure/store';
import { defineActor, PerdureError } from 'perdure';
import { describe, expect, test } from 'vitest';
import { all, defineAccount, gate, start } from '../support/actors.ts';
import { frozen } from '../support/puppets.ts';
import { backends, sharedBackends } from '../support/stores.ts';
import { commitsOf, defineInbox, Inbox, mailroom, once, upTo } from './mailroom.ts';

describe.each(backends)('%s', (backend) => {
  test('a send wakes its target, and leaves no record behind', async () => {
    const room = await mailroom(backend, { passivation: { maxActive: 1 } });
    const value = { when: new Date(5), big: 2n, bytes: new Uint8Array([1]), text: 'a\nb' };
    await room.send('a', 'b "/\n', [value, undefined]);
    await room.settled();
    expect(await room.notes('b "/\n')).toEqual([value, undefined]);
    expect(await room.system.metrics()).toMatchObject({ sendsDelivered: 2, deadLetters: 0 });
  });

  test('a command that throws, or is not stored, sends nothing', async () => {
    const room = await mailroom(backend);
    const thrown = room.run('a', (ctx) => {
      ctx.send(Inbox, 'b', 'note', 'thrown');
      throw new Error('no');
    });
    await expect(thrown).rejects.toThrow('no');
    room.decide = commitsOf('a', once({ fail: 'before' }));
    const lost = room.run('a', (ctx) => {
      ctx.persist('Noted', 1);
      ctx.send(Inbox, 'b', 'note', 'lost');
    });
    await expect(lost).rejects.toMatchObject({ code: 'STORE' });
    await room.send('a', 'b', ['kept']);
    await room.settled();
    expect(await room.notes('b')).toEqual(['kept']);
  });

  test('a send whose sender was told OUTCOME_UNKNOWN arrives if it was stored', async () => {
    const room = await mailroom(backend);
    const fault = once({ fail: 'after' });
    room.decide = ({ kind }) => (kind === 'commit' ? fault() : undefined);
    await expect(room.send('a', 'b', [1])).rejects.toMatchObject({ code: 'OUTCOME_UNKNOWN' });
    await expect.poll(() => room.notes('b')).toEqual([1]);
  });

  test('a backlog of many pages keeps its order from each sender', async () => {
    const room = await mailroom(backend);
    const batch = (from, start) =>
      room.send(
        from,
        'c',
        upTo(200).map((i) => `${from}${start + i}`),
      );
    await Promise.all([0, 200, 400].flatMap((start) => [batch('a', start), batch('b', start)]));
    await room.settled();
    const notes = await room.notes('c');
    for (const from of 'ab') {
      expect(notes.filter((note) => note[0] === from)).toEqual(upTo(600).map((i) => `${from}${i}`));
    }
  });

  test.each(['before', 'after'])(
    'deliveries that fail %s their commit count once, in order',
    async (fail) => {
      const room = await mailroom(backend, { mailbox: 10 });
      let commits = 0;
      room.decide = commitsOf('b', () => (commits++ % 3 === 0 ? { fail } : undefined));
      await room.send('a', 'b', upTo(30));
      await room.settled();
      expect(await room.notes('b')).toEqual(upTo(30));
      expect(await room.deadLetters()).toEqual([]);
    },
  );

  test('a handler that lets a passing error through is tried again, and is not overtaken', async () => {
    const room = await mailroom(backend);
    const codes = ['TIMEOUT', 'MAILBOX_FULL', 'STORE'];
    room.onNote = (_, note) => {
      if (note === 2 && codes.length > 0) throw new PerdureError(codes.pop(), 'not now');
    };
    await room.send('a', 'b', upTo(5));
    await room.settled();
    expect(await room.notes('b')).toEqual(upTo(5));
    expect(codes).toEqual([]);
  });

  test('a target whose store keeps failing holds up no other, and gets its sends after a restart', async () => {
    const room = await mailroom(backend);
    room.decide = commitsOf('b', () => ({ fail: 'before' }));
    await room.send('a', 'b', upTo(600));
    await room.send('a', 'c', [1]);
    await expect.poll(() => room.notes('c')).toEqual([1]);
    await expect.poll(() => room.log.join()).toContain('Delivering sends to inbox "b" failed');
    await room.system.stop();
    room.decide = undefined;
    await room.restart();
    await room.settled();
    expect(await room.notes('b')).toEqual(upTo(600));
  });

  test('targets that are stuck with long backlogs hold up no other', async () => {
    const room = await mailroom(backend);
    const stuck = gate();
    room.onNote = (ctx) => ctx.id !== 'free' && stuck;
    for (const i of upTo(12)) await room.send('a', `stuck ${i}`, upTo(256));
    await room.send('a', 'free', [1]);
    await expect.poll(() => room.notes('free')).toEqual([1]);
    stuck.open();
  });

  test('a delivery has no caller, so the timeout of asks neither aborts nor buries it', async () => {
    const room = await mailroom(backend, { askTimeoutMs: 5 });
    const patient = { timeoutMs: Infinity };
    room.onNote = (ctx) => sleep(20, undefined, { signal: ctx.signal });
    await room.send('a', 'b', upTo(3), patient);
    await room.settled();
    expect(await room.ref('b').ask('notes', undefined, patient)).toEqual(upTo(3));
    expect(room.log.filter((line) => !line.includes('has not ended after 5 ms'))).toEqual([]);
  });

  test('a delivery that a stop gives up on is no dead letter, and comes again', async () => {
    const room = await mailroom(backend);
    const running = gate();
    room.onNote = (ctx) => {
      running.open();
      return sleep(1e6, undefined, { signal: ctx.signal });
    };
    await room.send('a', 'b', upTo(3));
    await running;
    room.onNote = undefined;
    await room.restart();
    await room.settled();
    expect(await room.notes('b')).toEqual(upTo(3));
  });

  test('a send that is stored while the outbox is being read again after a failure is not missed', async () => {
    const room = await mailroom(backend);
    const [reading, held] = [gate(), gate()];
    const faults = [{ fail: 'before' }, undefined];
    await room.send('a', 'b', [1]);
    await room.settled();
    await room.system.stop();
    const core = coreOf(room.store);
    const { scan } = core;
    // The second read has its answer before the send is stored, and hands it over afterwards.
    core.scan = async (ranges) => {
      if (ranges[0].family !== 'perdure_outbox' || faults.length === 0) return scan(ranges);
      if (faults.shift()) throw new PerdureError('GET', 'The read failed');
      const pages = await scan(ranges);
      reading.open();
      await held;
      return pages;
    };
    await room.restart();
    await reading;
    await room.send('a', 'b', [2]);
    held.open();
    await expect.poll(() => room.notes('b')).toEqual([1, 2]);
  });

  test('sends to a type that the system lacks wait for one that has it', async () => {
    const Account = defineAccount();
    const room = await mailroom(backend, { actors: [Inbox, Account] });
    room.decide = ({ prefixes }) => (prefixes.includes('account/x') ? { fail: 'before' } : undefined);
    await room.run('a', (ctx) => ctx.send(Account, 'x', 'deposit', { amount: 5 }));
    await room.restart({ actors: [Inbox] });
    room.decide = undefined;
    await room.send('a', 'b', [1]);
    await expect.poll(() => room.notes('b')).toEqual([1]);
    expect(room.log).toContain("warn: Some sends wait for account, which is not among this system's actors");
    await room.restart();
    await expect.poll(() => room.system.ref(Account, 'x').ask('balance')).toBe(5);
  });

  test('a send that is on its way outlives the erasure of its sender and of its target', async () => {
    const room = await mailroom(backend, { encryption: { keys: { k: randomBytes(32) }, active: 'k' } });
    await room.ref('b').ask('note', 'old');
    room.onNote = () => Promise.reject(new PerdureError('STORE', 'not now'));
    await room.send('a', 'b', ['new']);
    await Promise.all([room.ref('a').erase(), room.ref('b').erase()]);
    room.onNote = undefined;
    await expect.poll(() => room.notes('b')).toEqual(['new']);
  });
});

describe.each(sharedBackends)('%s, with several systems', (backend) => {
  test('systems that all deliver at once deliver each send once, in order', async () => {
    // With other types each has a lease of its own, so only the commits' conditions stand between them.
    const first = await mailroom(backend);
    const rooms = [first, await first.another({ actors: [Inbox, defineAccount()] })];
    const runs = [0, 0];
    const bothRun = gate();
    for (const [i, room] of rooms.entries()) {
      room.onNote = () => {
        runs[i]++;
        if (runs.every(Boolean)) bothRun.open();
        return bothRun;
      };
    }
    for (const i of upTo(10)) await rooms[i % 2].send('a', 'b', [3 * i, 3 * i + 1, 3 * i + 2]);
    await first.settled();
    expect(await first.notes('b')).toEqual(upTo(30));
  });

  test('two systems on one open store lose no send, timer or position in a commit that they share', async () => {
    const room = await mailroom(backend);
    const other = await start({ store: room.store, actors: [Inbox], deps: {} });
    const refs = [room.ref('a'), other.ref(Inbox, 'b')];
    await Promise.all(refs.map((ref) => ref.ask('notes')));
    const act = (ctx) => {
      ctx.persist('Noted', 0);
      ctx.send(Inbox, 'c', 'note', ctx.id);
      ctx.schedule('t', { afterMs: 0 }, 'note', 1);
    };
    await Promise.all(refs.map((ref) => ref.ask('run', act)));
    await room.settled();
    expect((await room.notes('c')).sort()).toEqual(['a', 'b']);
    expect((await all(other.feed())).map(({ position }) => position)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('another system takes over from one that freezes with the lease', async () => {
    const first = await mailroom(backend, { leaseMs: 100 });
    const [running, hung] = [gate(), gate()];
    first.decide = frozen(running, hung);
    first.onNote = () => {
      running.open();
      return hung;
    };
    await first.send('a', 'b', upTo(3));
    await running;
    const second = await first.another();
    await expect.poll(() => second.notes('b')).toEqual(upTo(3));
    hung.open();
    expect(await first.notes('b')).toEqual(upTo(3));
  });
});

test('a bad send is refused in the handler that makes it', async () => {
  const room = await mailroom('memory');
  const Plain = defineActor({ name: 'plain', initial: () => 0, commands: {}, handle: {} });
  for (const [send, code, message] of [
    [[Inbox, 'b', 'nope'], 'INVALID_COMMAND', '"nope"'],
    [[Inbox, 'b', 'count', 'text'], 'INVALID_COMMAND', 'is not valid'],
    [[Inbox, 'b', 'note', { f() {} }], 'INVALID_COMMAND', 'f'],
    [[Inbox, '', 'note', 1], 'INVALID_COMMAND', 'is empty'],
    [[Inbox, 'b', 'note', 'x'.repeat(2 ** 25)], 'LIMIT', '32 MiB'],
    [[defineInbox({ name: 'other' }), 'b', 'note', 1], 'CONFIG', 'list it there'],
    [[Plain, 'b', 'note', 1], 'CONFIG', 'definePersistentActor'],
  ]) {
    await expect(room.run('a', (ctx) => ctx.send(...send))).rejects.toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
  }
  expect(await room.db.everything()).toEqual([]);
});

test('the input of a send is as it was when it was sent', async () => {
  const room = await mailroom('memory');
  await room.run('a', (ctx) => {
    const input = { n: 1 };
    ctx.send(Inbox, 'a', 'note', input);
    input.n = 2;
  });
  await expect.poll(() => room.notes('a')).toEqual([{ n: 1 }]);
});
