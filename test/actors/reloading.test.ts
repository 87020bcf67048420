import { defineProjection, PerdureError } from 'perdure';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { all, defineAccount, start } from '../support/actors.ts';
import { definePersistentPuppet, definePuppet, increment } from '../support/puppets.ts';
import { open } from '../support/stores.ts';

const one = { amount: 1 };
const totalsOf = (define, Account) =>
  define({
    name: 'totals',
    sources: [Account],
    row: z.number(),
    handle: ({ id, data }, rows) => rows.update(id, (sum = 0) => sum + data.amount),
  });

describe('a definition whose module is evaluated again', () => {
  test('reaches the actors, events and rows of its name', async () => {
    const projections = [totalsOf(defineProjection, defineAccount())];
    const system = await start({ store: 'memory:', actors: [defineAccount()], projections });
    const Again = defineAccount();
    const heard = new Promise((resolve) => system.subscribe(Again, resolve));
    expect(await system.ref(Again, 'a').ask('deposit', one)).toBe(1);
    expect(await heard).toMatchObject({ id: 'a', seq: 1 });
    expect(await all(system.feed({ actors: [Again] }))).toHaveLength(1);
    const totals = system.projection(totalsOf(defineProjection, Again));
    await totals.caughtUp();
    expect(await totals.find('a')).toBe(1);
  });

  test('finds the actor with no journal that it has spawned, and hears it', async () => {
    const define = () => definePuppet({ events: { Said: z.string() } });
    const system = await start({ store: 'memory:' });
    await system.spawn(define(), 'p').ask('run', increment);
    const heard = new Promise((resolve) => system.subscribe(define(), resolve));
    const found = system.find(define(), '/user/p');
    expect(await found.ask('run', increment)).toBe(2);
    await found.ask('run', (ctx) => ctx.publish('Said', 'hello'));
    expect(await heard).toMatchObject({ data: 'hello' });
    expect(system.find(definePuppet({ name: 'other' }), '/user/p')).toBeUndefined();
  });

  test('is not taken for a namesake that has actors of its own, or other events', async () => {
    const [Mine, Twin, Other] = ['Said', 'Said', 'Sung'].map((type) =>
      definePuppet({ events: { [type]: z.string() } }),
    );
    const system = await start({ store: 'memory:' });
    const heard = [];
    for (const definition of [Mine, Other]) system.subscribe(definition, ({ data }) => heard.push(data));
    const refs = [system.spawn(Twin, 'twin'), system.spawn(Mine, 'mine')];
    for (const ref of refs) await ref.ask('run', (ctx) => ctx.publish('Said', ctx.id));
    await expect.poll(() => heard).toEqual(['mine']);
    expect([Mine, Other].map((definition) => system.find(definition, '/user/twin'))).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe('a second copy of the package', async () => {
  vi.resetModules();
  const other = await import('perdure');
  const { defineAccount: defineThere } = await import('../support/actors.ts');

  test('has errors that pass instanceof, which a subclass and a look-alike do not', () => {
    class Mine extends PerdureError {}
    const theirs = new other.PerdureError('CONFIG', 'no');
    expect(other.PerdureError).not.toBe(PerdureError);
    expect(theirs).toBeInstanceOf(PerdureError);
    expect(new Mine('CONFIG', 'no')).toBeInstanceOf(other.PerdureError);
    expect(theirs).not.toBeInstanceOf(Mine);
    for (const alike of [{ ...theirs }, new Error('no'), null])
      expect(alike instanceof PerdureError).toBe(false);
  });

  test('has definitions that work', async () => {
    const Account = defineThere();
    const Totals = totalsOf(other.defineProjection, Account);
    const system = await start({ store: 'memory:', actors: [Account], projections: [Totals] });
    expect(await system.ref(Account, 'a').ask('deposit', one)).toBe(1);
    await system.projection(Totals).caughtUp();
    expect(await system.projection(Totals).find('a')).toBe(1);
  });

  test('has refs and stores that are refused as its own', async () => {
    const refused = { code: 'CONFIG', message: expect.stringContaining('another copy of perdure') };
    const Account = definePersistentPuppet();
    const ref = (await start({ store: 'memory:', actors: [Account] })).ref(Account, 'a');
    await expect(other.retry(ref, 'run', () => {})).rejects.toMatchObject(refused);
    await expect(other.createSystem({ store: await open('memory:') })).rejects.toMatchObject(refused);
  });
});
