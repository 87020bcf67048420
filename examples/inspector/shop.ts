// A tea shop. This module only defines, so the inspector can import it to compute states.
import { defineConsumer, definePersistentActor, defineProjection, defineTask, Refusal } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { assign, emit, fromPromise, setup } from 'xstate';
import { z } from 'zod';

export const PRICES = {
  assam: 7,
  darjeeling: 12,
  genmaicha: 8,
  matcha: 19,
  oolong: 14,
  rooibos: 6,
  sencha: 9,
};

export type Tea = keyof typeof PRICES;

const item = z.object({ tea: z.enum(Object.keys(PRICES) as Tea[]), tins: z.int().positive() });
const purchase = item.extend({ customer: z.string(), total: z.number() });
const claim = z.object({ order: z.string(), tins: z.int() });
const delivery = z.object({ order: z.string(), total: z.number() });
const restock = z.object({ tins: z.int() });

type Purchase = z.infer<typeof purchase>;

/** One mailbox does not exist, which makes dead letters; another is full, which makes retries. */
export const SendReceipt = defineTask({
  name: 'send-receipt',
  input: z.object({ to: z.string(), order: z.string() }),
  retry: { type: 'backoff', minMs: 5000, maxMs: 120_000, limit: 8 },
  run({ to }) {
    if (to.startsWith('noor@')) throw new Refusal('BOUNCED', `There is no mailbox ${to}`);
    if (to.startsWith('otto@')) throw new Error('452 The mailbox is full');
  },
});

export const Customer = definePersistentActor({
  name: 'customer',
  initial: () => ({ tier: 'new', points: 0, open: [] as string[], tins: new Map<Tea, number>() }),
  events: { Ordered: item.extend({ order: z.string() }), Received: delivery, LetDown: z.string() },
  apply: {
    Ordered: (state, { order, tea, tins }) => ({
      ...state,
      open: [...state.open, order],
      tins: new Map(state.tins).set(tea, (state.tins.get(tea) ?? 0) + tins),
    }),
    Received(state, { order, total }) {
      const points = state.points + total;
      const tier = points >= 150 ? 'gold' : points >= 50 ? 'silver' : 'new';
      return { ...state, tier, points, open: state.open.filter((id) => id !== order) };
    },
    LetDown: (state, order) => ({ ...state, open: state.open.filter((id) => id !== order) }),
  },
  commands: { order: item.extend({ order: z.string() }), receive: delivery, letDown: z.string() },
  handle: {
    order(ctx, { order, tea, tins }): void {
      ctx.persist('Ordered', { order, tea, tins });
      ctx.send(Order, order, 'start', { customer: ctx.id, tea, tins, total: tins * PRICES[tea] });
    },
    receive(ctx, input): void {
      ctx.persist('Received', input);
      ctx.run(SendReceipt, { to: `${ctx.id}@example.com`, order: input.order });
    },
    letDown: (ctx, order) => ctx.persist('LetDown', order),
  },
});

export const Stock = definePersistentActor({
  name: 'stock',
  initial: () => ({ available: 0, reserved: 0 }),
  events: { Restocked: restock, Reserved: claim, Released: claim },
  apply: {
    Restocked: (state, { tins }) => ({ ...state, available: state.available + tins }),
    Reserved: ({ available, reserved }, { tins }) => ({
      available: available - tins,
      reserved: reserved + tins,
    }),
    Released: ({ available, reserved }, { tins }) => ({
      available: available + tins,
      reserved: reserved - tins,
    }),
  },
  commands: { open: restock, restock, reserve: claim, release: claim },
  handle: {
    open(ctx, input): void {
      ctx.persist('Restocked', input);
      ctx.schedule('supplier', { everyMs: 60_000 }, 'restock', input);
    },
    restock: (ctx, input) => ctx.persist('Restocked', input),
    reserve(ctx, input): void {
      const isEnough = input.tins <= ctx.state.available;
      if (isEnough) ctx.persist('Reserved', input);
      ctx.send(Order, input.order, 'send', { type: isEnough ? 'reserved' : 'soldOut' });
    },
    release: (ctx, input) => ctx.persist('Released', input),
  },
});

const machine = setup({
  types: {
    input: {} as Purchase,
    output: {} as Pick<Purchase, 'tea' | 'tins' | 'total'>,
    context: {} as Purchase & { payment?: { card: string; charged: number }; parcel?: string },
    events: {} as
      | { type: 'reserved' | 'soldOut' | 'delivered' }
      | { type: 'pay'; card: string }
      | { type: 'packed'; parcel: string },
    emitted: {} as
      | ({ type: 'reserve' } & Purchase)
      | ({ type: 'release' } & Purchase)
      | ({ type: 'fail' } & Purchase)
      | ({ type: 'arrive' } & Purchase),
  },
  actors: {
    charge: fromPromise(async ({ input }: { input: { card: string; charged: number } }) => {
      if (input.card.endsWith('0002')) throw new Error('The card was declined');
      return input;
    }),
  },
  actions: {
    reserve: emit(({ context }) => ({ type: 'reserve' as const, ...context })),
    release: emit(({ context }) => ({ type: 'release' as const, ...context })),
    fail: emit(({ context }) => ({ type: 'fail' as const, ...context })),
    arrive: emit(({ context }) => ({ type: 'arrive' as const, ...context })),
  },
  delays: { '1 min': 60_000 },
}).createMachine({
  context: ({ input }) => input,
  output: ({ context: { tea, tins, total } }) => ({ tea, tins, total }),
  initial: 'reserving',
  states: {
    reserving: { entry: 'reserve', on: { reserved: 'payment', soldOut: 'cancelled' } },
    payment: {
      initial: 'waiting',
      after: { '1 min': { target: 'cancelled', actions: 'release' } },
      onDone: 'shipping',
      states: {
        waiting: { on: { pay: 'charging' } },
        charging: {
          invoke: {
            src: 'charge',
            input: ({ context, event }) => ({
              card: event.type === 'pay' ? event.card : '',
              charged: context.total,
            }),
            onDone: { target: 'paid', actions: assign({ payment: ({ event }) => event.output }) },
            onError: 'waiting',
          },
        },
        paid: { type: 'final' },
      },
    },
    shipping: {
      initial: 'packing',
      on: { delivered: 'delivered' },
      states: {
        packing: {
          on: { packed: { target: 'underway', actions: assign({ parcel: ({ event }) => event.parcel }) } },
        },
        underway: {},
      },
    },
    delivered: { type: 'final', entry: 'arrive' },
    cancelled: { type: 'final', entry: 'fail' },
  },
});

export const Order = defineMachineActor({
  name: 'order',
  machine,
  input: purchase,
  onEmit: {
    reserve: (ctx, { tea, tins }): void => ctx.send(Stock, tea, 'reserve', { order: ctx.id, tins }),
    release: (ctx, { tea, tins }): void => ctx.send(Stock, tea, 'release', { order: ctx.id, tins }),
    fail: (ctx, { customer }): void => ctx.send(Customer, customer, 'letDown', ctx.id),
    arrive: (ctx, { customer, total }): void =>
      ctx.send(Customer, customer, 'receive', { order: ctx.id, total }),
  },
});

export const Sales = defineProjection({
  name: 'sales',
  sources: [Order],
  row: z.object({ orders: z.int(), tins: z.int(), revenue: z.number() }),
  async handle({ data: { value, output } }, rows) {
    if (value !== 'delivered' || output === undefined) return;
    await rows.update(output.tea, (row = { orders: 0, tins: 0, revenue: 0 }) => ({
      orders: row.orders + 1,
      tins: row.tins + output.tins,
      revenue: row.revenue + output.total,
    }));
  },
});

/** A real one would publish its events to a broker. */
export const Broker = defineConsumer({
  name: 'broker',
  sources: [Customer, Stock],
  from: 'start',
  handle() {},
});
