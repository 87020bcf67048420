import { randomBytes } from 'node:crypto';
import { coreOf } from '@perdure/store';
import { injectFaults, manualClock } from 'perdure/testing';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { all, start } from '../support/actors.ts';
import { balance, definePersistentPuppet, deposit, failure } from '../support/puppets.ts';
import { raw } from '../support/raw.ts';
import { backends, freshUrl, open } from '../support/stores.ts';

const Account = definePersistentPuppet({
  commands: { run: z.any(), ring: z.void() },
  handle: { run: (ctx, handler) => handler(ctx), ring: deposit(1) },
  critical: [],
});
const encryption = { keys: { k: randomBytes(32) }, active: 'k' };

describe.each(
  backends.flatMap((backend) => [
    [backend, 'in the clear'],
    [backend, 'encrypted'],
  ]),
)('on %s, %s, a large actor', (backend, mode) => {
  const options = { actors: [Account], clock: manualClock(), ...(mode === 'encrypted' && { encryption }) };

  async function filled() {
    const db = await open(await freshUrl(backend));
    const faults = { decide: () => undefined };
    const system = await start({
      store: injectFaults(db, (operation) => faults.decide(operation)),
      ...options,
    });
    await system.ref(Account, 'large').ask('run', (ctx) => {
      for (let i = 0; i < 3500; i++) ctx.persist('Deposited', { amount: 1 });
      for (let i = 0; i < 1500; i++) ctx.schedule(`t${i}`, { afterMs: 1000 }, 'ring');
    });
    await system.ref(Account, 'small').ask('run', deposit(7));
    return { db, faults, system, ref: system.ref(Account, 'large') };
  }
  const leftOf = async (db) =>
    (await raw(db).everything()).filter(
      (record) => record.family !== 'perdure_feed' && JSON.stringify(record).includes('large'),
    );
  const onlyMarker = [expect.objectContaining({ family: 'perdure_events', value: '-erased' })];

  test('is erased a page at a time', async () => {
    const { db, ref } = await filled();
    const submit = vi.spyOn(coreOf(db), 'submit');
    await ref.erase();
    expect(Math.max(...submit.mock.calls.map(([{ writes }]) => writes.length))).toBeLessThan(2100);
    expect(await leftOf(db)).toEqual(onlyMarker);
    expect(await ref.ask('run', (ctx) => [deposit(2)(ctx), ctx.seq])).toEqual([2, 3501]);
  });

  test.each(['the next system', 'its next command'])(
    'is unreadable after the first commit, and %s deletes the rest',
    async (who) => {
      const { db, faults, system, ref } = await filled();
      let commits = 0;
      faults.decide = ({ kind }) => (kind === 'commit' && commits++ > 0 ? { fail: 'before' } : undefined);
      expect(await failure(ref.erase())).toMatchObject({
        code: 'OUTCOME_UNKNOWN',
        message: expect.stringContaining('unreadable'),
      });
      expect((await leftOf(db)).length).toBeGreaterThan(2500);
      for (const from of [1, 3000]) expect(await all(ref.history({ from }))).toEqual([]);
      expect(await failure(ref.stateAt({ seq: 3000 }))).toMatchObject({ code: 'ENTRY_NOT_FOUND' });
      expect((await all(system.feed())).map(({ id }) => id)).toEqual(['small']);
      expect(await all(system.ids(Account))).toEqual(['small']);
      await system.stop();

      const next = await start({ store: db, ...options });
      if (who === 'the next system') await expect.poll(() => leftOf(db)).toEqual(onlyMarker);
      else
        await next.ref(Account, 'large').ask('run', (ctx) => ctx.schedule('t0', { afterMs: 1000 }, 'ring'));
      expect(await next.ref(Account, 'large').ask('run', balance)).toBe(0);
      expect(await raw(db).entries('timers', 'account/large')).toHaveLength(
        who === 'the next system' ? 0 : 1,
      );
      expect(await raw(db).entries('events', 'account/large')).toHaveLength(1);
    },
  );
});
