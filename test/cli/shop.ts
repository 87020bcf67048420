import { createSystem, definePersistentActor, defineProjection } from 'perdure';
import { expect } from 'vitest';
import { z } from 'zod';
import { all, recordingLogger } from '../support/actors.ts';

// A small store that uses every feature.

export const HOUR = 3_600_000;
export const keys = { k1: Buffer.alloc(32, 7) };
export const encryption = { keys, active: 'k1' };
export const keyEnv = { PERDURE_KEYS: `k1=${keys.k1.toString('hex')}` };

export const everyValue = {
  text: 'naïve 😀 \0 \u001b[2J \u009b \u202e \u2028 \ud800',
  numbers: [1.5, 2 ** 60, 1e21, -0, Number.NaN, Infinity, 2n ** 70n],
  date: new Date(1e12),
  map: new Map([[{ a: 1 }, new Set([undefined, null])]]),
  bytes: Uint8Array.of(0, 255),
  buffer: Buffer.from('b'),
  lookalike: { $date: 'not one' },
  proto: JSON.parse('{"__proto__":1}'),
};

function defineCart(name, snapshot) {
  return definePersistentActor({
    name,
    initial: () => ({ items: [] }),
    events: { Added: z.unknown() },
    apply: { Added: (state, item) => ({ items: [...state.items, item] }) },
    commands: { add: z.unknown(), items: z.void(), remind: z.number(), refuse: z.void(), bounce: z.void() },
    handle: {
      add(ctx, item) {
        ctx.persist('Added', item);
        return ctx.state.items.length;
      },
      items: (ctx) => ctx.state.items,
      remind: (ctx, afterMs) => ctx.schedule('reminder', { afterMs }, 'add', 'reminded'),
      refuse() {
        throw new Error('refused');
      },
      bounce: (ctx) => ctx.send(Cart, 'bob', 'refuse'),
    },
    snapshot,
  });
}

export const Cart = defineCart('cart', { every: 3 });
export const Basket = defineCart('cart-trimmed', { every: 3, trim: true });
export const Sizes = defineProjection({
  name: 'sizes',
  sources: [Cart],
  row: z.number(),
  handle: (event, rows) => rows.update(event.id, (size = 0) => size + 1),
});

/** Runs `work` on a system, and stops it. */
export async function withShop(store, options, work) {
  const settings = { store, actors: [Cart, Basket], projections: [Sizes], logger: recordingLogger() };
  const system = await createSystem({ ...settings, ...options });
  try {
    return await work(system);
  } finally {
    await system.stop();
  }
}

/** Positions 1 to 5 are alice's, 6 and 7 bob's, 8 is erased, and of 9 to 12 the first three are trimmed. */
export function stockShop(store, options = {}) {
  return withShop(store, options, async (system) => {
    const alice = system.ref(Cart, 'alice');
    await alice.ask('add', everyValue, { metadata: { by: 'test' } });
    for (const item of ['tea', 'milk', 'jam']) await alice.ask('add', item);
    await alice.ask('add', 'once', { idempotencyKey: 'request-1' });
    for (const item of [1, 2]) await system.ref(Cart, 'bob').ask('add', item);
    await system.ref(Cart, 'gone').ask('add', 'secret');
    await system.projection(Sizes).caughtUp();
    await system.ref(Cart, 'gone').erase();
    const basket = system.ref(Basket, 'a/b');
    for (const item of [1, 2, 3, 4]) await basket.ask('add', item);
    await expect.poll(async () => (await all(basket.history())).length).toBe(1);
    await alice.ask('remind', HOUR);
    await alice.ask('bounce');
    await expect.poll(async () => (await all(system.deadLetters.list())).length).toBe(1);
    await system.projection(Sizes).caughtUp();

    const db = system.store;
    const files = await db.createCollection('Files', 'alice\0');
    await files.put('binary', Uint8Array.of(0, 1, 254, 255));
    await files.put('empty', new Uint8Array());
    await files.put('\uff5e', Buffer.from('{ "spaced": 12345678901234567890 }'));
    await files.put('😀', Buffer.from('\ufeffplain\r\ntext'));
    await files.put('lasts', Buffer.from('[1]'), { ttlMs: HOUR });
    await (await db.createState('default', '')).put(Buffer.from('state'));
    await db.createCollection('unused', '');
  });
}

/** What a user of the store sees. */
export function reportOn(store, options = {}) {
  return withShop(store, options, async (system) => ({
    alice: await system.ref(Cart, 'alice').ask('items'),
    basket: await system.ref(Basket, 'a/b').ask('items'),
    gone: await system.ref(Cart, 'gone').ask('items'),
    again: await system.ref(Cart, 'alice').ask('add', 'once', { idempotencyKey: 'request-1' }),
    feed: await all(system.feed()),
    sizes: await all(system.projection(Sizes).iter()),
    deadLetters: await all(system.deadLetters.list()),
    names: await system.store.names(),
    files: await all((await system.store.createCollection('Files', 'alice\0')).iter()),
  }));
}
