import { describe, expect, test } from 'vitest';
import { all } from '../support/actors.ts';
import { backends } from '../support/stores.ts';
import { Inbox, mailroom, upTo } from './mailroom.ts';

const metadataOf = async (ref) => (await all(ref.history())).map(({ metadata }) => metadata);

describe.each(backends)('%s', (backend) => {
  test('metadata is stored with each event of its command, and with no other', async () => {
    const room = await mailroom(backend);
    const metadata = { user: 'u1', at: new Date(1), tags: new Set(['x']) };
    const given = structuredClone(metadata);
    const twice = (ctx) => [ctx.persist('Noted', 1), ctx.persist('Noted', 2)];
    const asks = [room.run('a', twice, { metadata: given }), room.ref('a').ask('note', 3)];
    given.tags.add('too late');
    await Promise.all(asks);
    await room.restart();
    expect(await metadataOf(room.ref('a'))).toEqual([metadata, metadata, undefined]);
    expect((await all(room.system.feed()))[0].metadata).toEqual(metadata);
  });

  test.each([
    ['that the caller gave', { user: 'u1', correlationId: 'r-1' }, 'r-1'],
    ['of its first cause', { user: 'u1' }, 'inbox/a#1'],
    [
      'of its first cause, if the caller gave undefined',
      { user: 'u1', correlationId: undefined },
      'inbox/a#1',
    ],
  ])(
    'a chain of a send, a restart and a timer keeps the correlation %s',
    async (_, metadata, correlationId) => {
      const room = await mailroom(backend);
      room.onNote = (ctx, note) => note === 'sent' && ctx.schedule('t', { afterMs: 10 }, 'note', 'fired');
      const begin = (ctx) => [ctx.send(Inbox, 'b', 'note', 'sent'), ctx.persist('Noted', 'after the send')];
      await room.run('a', begin, { metadata });
      await room.settled(1);
      await room.restart();
      room.clock.advance(10);
      await room.settled();
      expect(await metadataOf(room.ref('b'))).toEqual([
        { user: 'u1', correlationId, causationId: 'inbox/a#1' },
        { user: 'u1', correlationId, causationId: 'inbox/b#1' },
      ]);
    },
  );
});

test('ctx.ask and ctx.tell pass metadata on, under their own', async () => {
  const room = await mailroom('memory');
  const relay = async (ctx) => {
    await ctx.ask(ctx.ref(Inbox, 'b'), 'note', 1, { metadata: { step: 2 } });
    ctx.tell(ctx.ref(Inbox, 'b'), 'note', 2);
  };
  await room.run('a', relay, { metadata: { user: 'u1', step: 1 } });
  await expect
    .poll(() => metadataOf(room.ref('b')))
    .toEqual([
      { user: 'u1', step: 2 },
      { user: 'u1', step: 1 },
    ]);
});

test('metadata that cannot be stored is refused', async () => {
  const room = await mailroom('memory');
  for (const metadata of [null, 'text', [], new Map(), { f() {} }]) {
    await expect(room.ref('a').ask('note', 1, { metadata })).rejects.toMatchObject({
      code: 'CONFIG',
    });
  }
  expect(await room.db.everything()).toEqual([]);
});

test('the metadata of each send counts against the limits', async () => {
  const room = await mailroom('memory');
  for (const [bytes, sends] of [
    [2 ** 25, 1],
    [2 ** 24, 17],
  ]) {
    const metadata = { text: 'x'.repeat(bytes) };
    await expect(room.send('a', 'b', upTo(sends), { metadata })).rejects.toMatchObject({ code: 'LIMIT' });
  }
});

test('a handler that spoils its metadata after a send does not block its deliveries', async () => {
  const room = await mailroom('memory');
  room.onNote = (ctx) => {
    ctx.send(Inbox, 'c', 'count', 1);
    ctx.metadata.spoiled = () => {};
  };
  await room.send('a', 'b', [1]);
  await expect.poll(() => room.notes('c')).toEqual([1]);
});
