import type { System } from 'perdure';
import { createApi } from 'perdure/http';
import { z } from 'zod';
import { identifier } from './fields.ts';
import { Order } from './order.ts';
import { Shipment } from './shipment.ts';
import { Stock } from './stock.ts';

export const BODY_BYTES = 16 * 1024;

/** An order's other events are the stock's word. A caller who could send `reserved` would name its own price. */
const ofCustomer = z.object({ type: z.enum(['pay', 'cancel']) });

/** The actors, under `/api`. `draining` ends the streams, which would otherwise hold up a shutdown. */
export function createOrdersApi(system: System, draining: AbortSignal) {
  return createApi(system, {
    actors: {
      stock: { actor: Stock, commands: ['restock'], queries: ['get'], events: true },
      order: { actor: Order, commands: ['start', 'send'], queries: ['get'], events: true },
      shipment: { actor: Shipment, queries: ['get'], events: true },
    },
    authorize: async ({ id, command, input }) =>
      identifier.safeParse(id).success && (command !== 'send' || ofCustomer.safeParse(await input()).success),
    basePath: '/api',
    maxBodyBytes: BODY_BYTES,
    openapi: { title: 'Orders service' },
    signal: draining,
  });
}

/** For `createClient<OrdersApi>`. */
export type OrdersApi = ReturnType<typeof createOrdersApi>;
