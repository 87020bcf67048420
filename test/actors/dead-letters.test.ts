import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { gate } from '../support/actors.ts';
import { backends, sharedBackends } from '../support/stores.ts';
import { commitsOf, defineInbox, Inbox, mailroom, once } from './mailroom.ts';

const refuseBad = (_, note) => {
  if (note === 'bad') throw new RangeError('too bad');
};

async function withDeadLetter(backend, options?) {
  const room = await mailroom(backend, options);
  room.onNote = refuseBad;
  await room.send('a', 'b', ['bad'], { metadata: { user: 'u1' } });
  await room.settled();
  room.onNote = undefined;
  return [room, ...(await room.deadLetters())];
}

describe.each(backends)('%s', (backend) => {
  test('a refused send is stored with its error, leaves nothing else, and later ones go on', async () => {
    const room = await mailroom(backend);
    const heard = [];
    room.system.on('deadLetter', (letter) => heard.push(letter));
    room.onNote = (ctx, note) => {
      if (note !== 'bad') return;
      ctx.send(Inbox, 'c', 'note', 'from a refusal');
      ctx.schedule('t', { afterMs: 10 }, 'note', 'from a refusal');
      refuseBad(ctx, note);
    };
    await room.send('a', 'b', [1, 'bad', 2]);
    await room.settled();
    await room.restart();
    expect([await room.notes('b'), await room.notes('c')]).toEqual([[1, 2], []]);
    expect(await room.deadLetters()).toEqual([
      {
        actor: 'inbox',
        id: 'b',
        key: expect.any(String),
        at: room.clock.now(),
        source: 'send',
        command: 'note',
        input: 'bad',
        metadata: { correlationId: 'inbox/a#0', causationId: 'inbox/a#0' },
        error: { name: 'RangeError', message: 'too bad' },
      },
    ]);
    expect(heard).toMatchObject([{ path: '/persistent/inbox/b', input: 'bad', stored: true }]);
  });

  test('a timer whose input no longer fits, or whose command is gone, waits for code that takes it', async () => {
    const room = await mailroom(backend);
    await room.run('a', (ctx) => {
      ctx.schedule('x', { afterMs: 1 }, 'note', 'text');
      ctx.schedule('y', { afterMs: 2 }, 'count', 7);
    });
    await room.restart({ actors: [defineInbox({ commands: { note: z.number() }, handle: { note() {} } })] });
    room.clock.advance(2);
    await room.settled();
    const letters = await room.deadLetters();
    expect(letters).toMatchObject(
      ['note', 'count'].map((command) => ({ source: 'timer', command, error: { name: 'INVALID_COMMAND' } })),
    );
    await room.restart();
    for await (const letter of room.system.deadLetters.list()) await room.system.deadLetters.retry(letter);
    expect(await room.notes('a')).toEqual(['text', 7]);
  });

  test('a retry that is refused leaves the letter, and of two that pass only one counts', async () => {
    const [room, letter] = await withDeadLetter(backend);
    const { retry } = room.system.deadLetters;
    room.onNote = refuseBad;
    await expect(retry(letter)).rejects.toBeInstanceOf(RangeError);
    expect(await room.deadLetters()).toEqual([letter]);
    room.onNote = undefined;
    expect(await Promise.allSettled([retry(letter), retry(letter)])).toMatchObject([
      { value: 1 },
      { reason: { code: 'ENTRY_NOT_FOUND' } },
    ]);
    expect(await room.deadLetters()).toEqual([]);
    expect((await room.ref('b').history().next()).value).toMatchObject({ metadata: { user: 'u1' } });
  });

  test.each([
    ['before', 'STORE', { value: 1 }],
    ['after', 'OUTCOME_UNKNOWN', { reason: { code: 'ENTRY_NOT_FOUND' } }],
  ])('a retry that fails %s its commit is safe to repeat', async (fail, code, second) => {
    const [room, letter] = await withDeadLetter(backend);
    room.decide = commitsOf('b', once({ fail }));
    await expect(room.system.deadLetters.retry(letter)).rejects.toMatchObject({ code });
    expect(await Promise.allSettled([room.system.deadLetters.retry(letter)])).toMatchObject([second]);
    expect(await room.notes('b')).toEqual(['bad']);
  });

  test.each([
    ['retry', ['bad']],
    ['discard', []],
  ])('a listener can %s the letter that it hears of', async (action, notes) => {
    const room = await mailroom(backend);
    const handled = gate();
    room.onNote = refuseBad;
    room.system.on('deadLetter', (event) => {
      room.onNote = undefined;
      handled.open(room.system.deadLetters[action](event));
    });
    await room.send('a', 'b/%', ['bad']);
    await handled;
    expect([await room.deadLetters(), await room.notes('b/%')]).toEqual([[], notes]);
  });

  test('a discarded letter is gone, and never ran', async () => {
    const [room, letter] = await withDeadLetter(backend);
    await room.system.deadLetters.discard(letter);
    await expect(room.system.deadLetters.retry(letter)).rejects.toMatchObject({ code: 'ENTRY_NOT_FOUND' });
    expect([await room.deadLetters(), await room.notes('b')]).toEqual([[], []]);
  });

  test('a send that makes its target fail is buried once, and the rest arrive after the restart', async () => {
    const room = await mailroom(backend, { actors: [defineInbox({ supervision: { type: 'stop' } })] });
    room.onNote = (ctx, note) => note === 'bad' && ctx.fail('a string');
    await room.send('a', 'b', [1, 'bad', 2, 3]);
    await room.settled();
    expect(await room.notes('b')).toEqual([1, 2, 3]);
    expect(await room.deadLetters()).toMatchObject([{ error: { name: 'Error', message: 'a string' } }]);
  });

  test('an erasure in the middle of a listing is not taken for damage', async () => {
    const [room] = await withDeadLetter(backend, {
      encryption: { keys: { k: randomBytes(32) }, active: 'k' },
    });
    const [reading, erased] = [gate(), gate()];
    room.decide = ({ kind, names }) => {
      if (kind !== 'read' || !names.includes('perdure_keys')) return undefined;
      room.decide = undefined;
      reading.open();
      return { delay: erased };
    };
    const listing = room.deadLetters();
    await reading;
    await room.ref('b').erase();
    erased.open();
    expect(await listing).toEqual([]);
  });

  test('a letter that cannot be read is named, so that it can be discarded', async () => {
    const [room, letter] = await withDeadLetter(backend);
    await room.db.write('dead_letters', 'inbox/b', letter.key, '[]');
    await expect(room.deadLetters()).rejects.toMatchObject({
      code: 'RECOVERY',
      message: expect.stringContaining(letter.key),
    });
    await room.system.deadLetters.discard(letter);
    expect(await room.deadLetters()).toEqual([]);
  });
});

test.each(sharedBackends)('%s: a letter that two systems retry at once counts once', async (backend) => {
  const [first, letter] = await withDeadLetter(backend);
  const rooms = [first, await first.another()];
  const results = await Promise.allSettled(rooms.map(({ system }) => system.deadLetters.retry(letter)));
  expect(results.map(({ value, reason }) => value ?? reason.code).sort()).toEqual([1, 'ENTRY_NOT_FOUND']);
  expect(await first.notes('b')).toEqual(['bad']);
});

test('what is no dead letter is refused', async () => {
  const { retry } = (await mailroom('memory')).system.deadLetters;
  await expect(retry(undefined)).rejects.toMatchObject({ code: 'CONFIG' });
  await expect(retry({ actor: 'other', id: 'b', key: 'k' })).rejects.toMatchObject({ code: 'CONFIG' });
  await expect(retry({ actor: 'inbox', id: 'b' })).rejects.toMatchObject({ code: 'INVALID_COMMAND' });
});

test('a system that has stopped lists no letters, as it reads nothing else', async () => {
  const [room] = await withDeadLetter('memory');
  await room.system.stop();
  await expect(room.deadLetters()).rejects.toMatchObject({ code: 'STOPPED' });
});
