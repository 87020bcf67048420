import { defineProjection } from 'perdure';
import { z } from 'zod';
import { wish } from './fields.ts';
import { Order } from './order.ts';

export const state = z.enum(['reserving', 'awaitingPayment', 'paid', 'rejected', 'expired', 'cancelled']);

/** A row for each order, which can be found by its state and its date. */
export const Orders = defineProjection({
  name: 'orders',
  sources: [Order],
  row: wish.extend({ state, totalCents: z.number().optional(), placedAt: z.date() }),
  indexes: { state: (row) => [row.state, row.placedAt] },
  handle: ({ id, at, data: { event, value } }, rows) =>
    rows.update(id, (row) => ({
      // A machine's first event has its input.
      ...(row ?? { ...wish.parse('input' in event && event.input), placedAt: new Date(at) }),
      ...(event.type === 'reserved' && { totalCents: event.totalCents }),
      state: value,
    })),
});
