// What the program has gained with format 2. Like `program.ts`, a later release may add to it, but not change it.
import { defineConsumer, definePersistentActor, defineProjection, defineTask } from 'perdure';
import { defineSqlProjection } from 'perdure/sql';
import { defineMachineActor } from 'perdure/xstate';
import { assign, forwardTo, fromCallback, fromPromise, setup } from 'xstate';
import { z } from 'zod';
import { HOUR } from './program.ts';

export const TRACE = '00-0123456789abcdef0123456789abcdef-0123456789abcdef-01 shop=1';

export class Money {
  cents: number;
  constructor(cents) {
    this.cents = cents;
  }
}

export const codecs = {
  money: { type: Money, encode: ({ cents }) => cents, decode: (cents) => new Money(cents) },
};

/** Gives each span `trace`, and tells `begun` of each operation. */
export const telemetryOf = (trace, begun = (_operation) => {}) => ({
  watch: () => () => {},
  begin(operation) {
    begun(operation);
    return { trace, isSampled: trace !== undefined, run: (work) => work(), end() {} };
  },
});

/** The system's `deps` are `{ accepts, work, quote, heard, published }`. */
const defineWork = (name) =>
  defineTask({
    name,
    input: z.unknown(),
    retry: { type: 'fixed', intervalMs: HOUR },
    run: (input, context) => context.deps.work(input, context),
  });

export const Work = defineWork('work');
export const Idle = defineWork('idle');

export const Shop = definePersistentActor({
  name: 'shop',
  initial: () => [],
  events: { Noted: z.unknown() },
  apply: { Noted: (notes, note) => [...notes, note] },
  commands: { run: z.any(), note: z.unknown(), picky: z.unknown(), notes: z.void() },
  handle: {
    run: (ctx, handler) => handler(ctx),
    note: (ctx, note) => ctx.persist('Noted', note),
    picky(ctx, note) {
      if (!ctx.deps.accepts) throw new RangeError('not yet');
      ctx.persist('Noted', note);
    },
    notes: (ctx) => ctx.state,
  },
  snapshot: { every: 2 },
});

/** Its snapshot lacks a field of `initial` on purpose, and no event is left to say so. */
export const Coupon = definePersistentActor({
  name: 'coupon',
  initial: () => ({ code: 'A', credit: 5 }),
  events: { Spent: z.void() },
  apply: { Spent: ({ code }) => ({ code }) },
  commands: { spend: z.void(), get: z.void() },
  handle: { spend: (ctx) => ctx.persist('Spent'), get: (ctx) => ctx.state },
  snapshot: { every: 1, trim: true },
});

/** A child machine that waits for a promise and then for a timer, beside a callback. */
export function defineTree({ quote, heard }) {
  const child = setup({ actors: { quote: fromPromise(quote) } }).createMachine({
    context: { price: undefined },
    type: 'parallel',
    output: ({ context }) => context.price,
    states: {
      asking: {
        initial: 'busy',
        states: {
          busy: {
            invoke: {
              src: 'quote',
              input: () => new Money(7),
              onDone: { target: 'done', actions: assign({ price: ({ event }) => event.output }) },
            },
          },
          done: { type: 'final' },
        },
      },
      waiting: { initial: 'early', states: { early: { after: { [HOUR]: 'due' } }, due: { type: 'final' } } },
    },
  });
  const listener = fromCallback(({ input, receive }) => receive(({ type }) => heard(`${input} ${type}`)));
  const machine = setup({ actors: { child, listener } }).createMachine({
    context: ({ spawn }) => ({ ear: spawn('listener', { id: 'ear', input: 'left' }), price: undefined }),
    initial: 'open',
    on: { ring: { actions: forwardTo(({ context }) => context.ear) } },
    states: {
      open: {
        invoke: {
          src: 'child',
          onDone: { target: 'priced', actions: assign({ price: ({ event }) => event.output }) },
        },
      },
      priced: {},
    },
  });
  return defineMachineActor({ name: 'tree', machine });
}

const isSale = ({ data }) => data instanceof Money;

export const Sales = defineProjection({
  name: 'sales',
  sources: [Shop],
  row: z.instanceof(Money),
  indexes: { amount: ({ cents }) => [cents < 0 ? 'refund' : 'sale', cents] },
  handle: (event, rows) => isSale(event) && rows.put(`${event.id}#${event.seq}`, event.data),
});

export const Publish = defineConsumer({
  name: 'publish',
  sources: [Shop],
  handle: (events, { deps }) => deps.published.push(...events.filter(isSale).map(({ data }) => data.cents)),
});

/** `build` tells the rows of the store's writer from those of its reader. */
export function defineReport(database, build) {
  return defineSqlProjection({
    name: 'report',
    sources: [Shop],
    database,
    setup: (tx) => tx.exec('CREATE TABLE IF NOT EXISTS report (cents int, build text)'),
    reset: (tx) => tx.exec('DROP TABLE report'),
    handle: (event, tx) =>
      isSale(event) && tx.prepare('INSERT INTO report VALUES (?, ?)').run(event.data.cents, build),
  });
}
