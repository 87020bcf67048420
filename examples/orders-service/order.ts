import { defineMachineActor } from 'perdure/xstate';
import { assign, emit, setup } from 'xstate';
import { z } from 'zod';
import { config } from './config.ts';
import { payment, wish } from './fields.ts';
import { Shipment } from './shipment.ts';
import { Stock } from './stock.ts';

type Wish = z.infer<typeof wish>;
type Details = Wish & { totalCents?: number; reference?: string };

const machine = setup({
  types: {
    input: {} as Wish,
    context: {} as Details,
    output: {} as Details,
    events: {} as
      | { type: 'reserved'; totalCents: number }
      | { type: 'outOfStock' }
      | { type: 'pay'; reference: string }
      | { type: 'cancel' },
    emitted: {} as ({ type: 'reserve' } & Wish) | ({ type: 'release' } & Wish) | ({ type: 'ship' } & Wish),
  },
  actions: {
    reserve: emit(({ context: { sku, quantity } }) => ({ type: 'reserve' as const, sku, quantity })),
    release: emit(({ context: { sku, quantity } }) => ({ type: 'release' as const, sku, quantity })),
    ship: emit(({ context: { sku, quantity } }) => ({ type: 'ship' as const, sku, quantity })),
  },
  delays: { paymentTimeout: config.PAYMENT_TIMEOUT_MS },
}).createMachine({
  context: ({ input }) => input,
  initial: 'reserving',
  states: {
    reserving: {
      entry: 'reserve',
      on: {
        reserved: {
          target: 'awaitingPayment',
          actions: assign({ totalCents: ({ event }) => event.totalCents }),
        },
        outOfStock: 'rejected',
      },
    },
    awaitingPayment: {
      after: { paymentTimeout: 'expired' },
      on: {
        pay: { target: 'paid', actions: assign({ reference: ({ event }) => event.reference }) },
        cancel: 'cancelled',
      },
    },
    paid: { type: 'final', entry: 'ship' },
    rejected: { type: 'final' },
    expired: { type: 'final', entry: 'release' },
    cancelled: { type: 'final', entry: 'release' },
  },
  output: ({ context }) => context,
});

/** An order. What it emits becomes a send that commits with the transition, so no crash can strand stock. */
export const Order = defineMachineActor({
  name: 'order',
  machine,
  input: wish,
  events: {
    reserved: z.strictObject({ totalCents: z.int() }),
    outOfStock: z.strictObject({}),
    pay: payment,
    cancel: z.strictObject({}),
  },
  onEmit: {
    reserve: (ctx, { sku, quantity }): void => ctx.send(Stock, sku, 'reserve', { order: ctx.id, quantity }),
    release: (ctx, { sku, quantity }): void => ctx.send(Stock, sku, 'release', { order: ctx.id, quantity }),
    ship(ctx, { sku, quantity }): void {
      if (config.CARRIER_URL) ctx.send(Shipment, ctx.id, 'book', { order: ctx.id, sku, quantity });
    },
  },
});
