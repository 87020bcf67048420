// Records that only keep track of work. Damage to one loses no data, and holds up no other actor.
import { defineProjection } from 'perdure';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { all } from '../support/actors.ts';
import { backends } from '../support/stores.ts';
import { defineInbox, Inbox, mailroom, upTo } from './mailroom.ts';
import { both, workshop } from './workshop.ts';

const Trimming = defineInbox({ snapshot: { every: 4, trim: true } });
const Last = defineProjection({
  name: 'last',
  sources: [Inbox],
  row: z.unknown(),
  handle: ({ id, data }, rows) => rows.put(id, data),
});

describe.each(backends)('%s', (backend) => {
  test.each([
    ['is no number', 'many', true],
    ['reaches past the snapshot', '6', true],
    ['has no snapshot', '4', false],
  ])('a request to trim that %s deletes nothing, and is reported', async (_, request, hasSnapshot) => {
    const room = await mailroom(backend, { actors: [defineInbox({ snapshot: { every: 4 } })] });
    for (const n of upTo(6)) await room.ref('a').ask('note', n);
    await room.system.stop();
    await room.db.write('meta', 'trim/inbox', 'a', request);
    if (!hasSnapshot) await room.db.write('snapshots', 'inbox/a', '', undefined);
    await room.restart({ actors: [Trimming] });
    await expect.poll(() => room.log).toEqual([expect.stringContaining('Trimming inbox failed')]);
    expect(await room.db.entries('meta', 'trim/inbox')).toEqual([]);
    expect(await all(room.ref('a').history())).toHaveLength(6);

    for (const n of upTo(4)) await room.ref('a').ask('note', n);
    await expect.poll(async () => (await all(room.ref('a').history())).length).toBeLessThan(4);
    expect(await room.notes('a')).toEqual([...upTo(6), ...upTo(4)]);
  });

  test('a projection whose position is damaged can be dropped, and is then built anew', async () => {
    const room = await mailroom(backend, { projections: [Last] });
    await room.ref('a').ask('note', 1);
    await room.system.stop();
    await room.db.write('meta', 'projection', 'last', '{"version"');
    await expect(room.restart()).rejects.toMatchObject({
      code: 'CORRUPT',
      message: expect.stringContaining('dropProjection'),
    });
    await room.restart({ projections: [] });
    await room.system.dropProjection('last');
    await room.restart();
    await room.system.projection(Last).caughtUp();
    expect(await room.system.projection(Last).find('a')).toBe(1);
  });

  test('a send that cannot be read fails only the lists of pending work that cover its target', async () => {
    const room = await mailroom(backend);
    await room.run('a', (ctx) => ctx.schedule('t', { afterMs: 10 }, 'note', 1));
    await room.db.write('outbox', '', 1, '"inbox/b"\n["note"');
    const pending = (filter?) => all(room.system.pending(filter));
    expect(await pending({ actor: Inbox, id: 'a' })).toMatchObject([{ name: 't' }]);
    for (const filter of [undefined, { actor: Inbox }, { actor: Inbox, id: 'b' }])
      await expect(pending(filter)).rejects.toMatchObject({ code: 'RECOVERY' });
  });

  test('a request that cannot be read takes nothing of its task’s rate', async () => {
    const shop = await workshop(backend, { rate: { limit: 1, perMs: 1000 } });
    await shop.restart({ tasks: [] });
    for (const id of 'abc') {
      await shop.request(id, { ...both, name: 'n' }, id);
      shop.clock.advance(1);
    }
    const [{ value }] = await shop.db.entries('timers', 'order/a');
    await shop.db.write('timers', 'order/a', 'n', `${value}`.slice(0, -1));
    await shop.restart();
    await expect.poll(() => shop.attempts).toMatchObject([{ input: 'b' }]);
    await expect.poll(async () => (await shop.pending({ actor: 'order', id: 'b' })).length).toBe(0);
    shop.clock.advance(1000);
    await expect.poll(() => shop.attempts).toMatchObject([{ input: 'b' }, { input: 'c' }]);
  });
});
