import { definePersistentActor } from 'perdure';
import { z } from 'zod';
import { claim, delivery } from './fields.ts';
import { Order } from './order.ts';

/** What is left of one article. Sends take effect exactly once, so it need not remember who has claimed what. */
export const Stock = definePersistentActor({
  name: 'stock',
  initial: () => ({ available: 0, priceCents: 0 }),
  events: { Restocked: delivery, Reserved: claim, Released: claim },
  apply: {
    Restocked: ({ available }, { quantity, priceCents }) => ({ available: available + quantity, priceCents }),
    Reserved: (state, { quantity }) => ({ ...state, available: state.available - quantity }),
    Released: (state, { quantity }) => ({ ...state, available: state.available + quantity }),
  },
  commands: { restock: delivery, reserve: claim, release: claim, get: z.void() },
  handle: {
    restock(ctx, input) {
      ctx.persist('Restocked', input);
      return ctx.state;
    },
    reserve(ctx, { order, quantity }): void {
      if (quantity > ctx.state.available) {
        ctx.send(Order, order, 'send', { type: 'outOfStock' });
        return;
      }
      ctx.persist('Reserved', { order, quantity });
      ctx.send(Order, order, 'send', { type: 'reserved', totalCents: quantity * ctx.state.priceCents });
    },
    release: (ctx, input) => ctx.persist('Released', input),
    get: (ctx) => (ctx.seq === 0 ? undefined : ctx.state),
  },
});
