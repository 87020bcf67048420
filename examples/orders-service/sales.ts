import { defineProjection } from 'perdure';
import { z } from 'zod';
import { Order } from './order.ts';

/** What has been paid for, by article. */
export const Sales = defineProjection({
  name: 'sales',
  sources: [Order],
  row: z.object({ orders: z.int(), units: z.int(), revenueCents: z.number() }),
  async handle({ data: { value, output } }, rows) {
    if (value !== 'paid' || output === undefined) return;
    await rows.update(output.sku, (row = { orders: 0, units: 0, revenueCents: 0 }) => ({
      orders: row.orders + 1,
      units: row.units + output.quantity,
      revenueCents: row.revenueCents + (output.totalCents ?? 0),
    }));
  },
});
