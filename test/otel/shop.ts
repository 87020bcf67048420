import { definePersistentActor, defineTask } from 'perdure';
import { z } from 'zod';

/** Fails its first attempt. `deps.step` hears of each step, and may hold it up. */
export const Ship = defineTask({
  name: 'ship',
  input: z.string(),
  retry: { type: 'fixed', intervalMs: 10, limit: 5 },
  async run(address, { attempt, deps }) {
    await deps.step(`attempt ${attempt}`);
    if (attempt === 1) throw new RangeError(`No carrier goes to ${address}`);
    return address;
  },
});

export const Parcel = definePersistentActor({
  name: 'parcel',
  initial: () => ({}),
  events: { Packed: z.string(), Shipped: z.string() },
  apply: { Packed: (state) => state, Shipped: (state) => state },
  commands: { pack: z.string(), shipped: z.string() },
  handle: {
    async pack(ctx, address) {
      await ctx.deps.step('pack');
      ctx.persist('Packed', address);
      ctx.run(Ship, address, { onDone: 'shipped' });
    },
    shipped: (ctx, address) => ctx.persist('Shipped', address),
  },
});

export const Basket = definePersistentActor({
  name: 'basket',
  initial: () => ({}),
  events: { Ordered: z.string() },
  apply: { Ordered: (state) => state },
  commands: { order: z.string() },
  handle: {
    order(ctx, address) {
      ctx.persist('Ordered', address);
      ctx.send(Parcel, ctx.id, 'pack', address);
    },
  },
});
