import { definePersistentActor, defineProjection } from 'perdure';
import { z } from 'zod';

/** `key` names the client's request, so that each event can be traced to it. */
const entry = z.object({ key: z.string(), amount: z.number().int().positive() });

/** Awaited inside each kind of background work, so that a test can stop an instance there. */
export const hooks = { inside: (_work): unknown => undefined };

export const Account = definePersistentActor({
  name: 'account',
  initial: () => 0,
  events: { Deposited: entry, Withdrawn: entry, Sent: entry, Received: entry, Promised: entry, Paid: entry },
  apply: {
    Deposited: (balance, { amount }) => balance + amount,
    Withdrawn: (balance, { amount }) => balance - amount,
    Sent: (balance, { amount }) => balance - amount,
    Received: (balance, { amount }) => balance + amount,
    Promised: (balance) => balance,
    Paid: (balance, { amount }) => balance + amount,
  },
  commands: {
    deposit: entry,
    withdraw: entry,
    transfer: entry.extend({ to: z.string() }),
    receive: entry,
    promise: entry,
    pay: entry,
    balance: z.void(),
  },
  handle: {
    deposit: (ctx, input) => record(ctx, 'Deposited', input),
    withdraw: (ctx, input) => record(ctx, 'Withdrawn', input),
    transfer(ctx, { to, ...input }) {
      ctx.send(Account, to, 'receive', input);
      return record(ctx, 'Sent', input);
    },
    async receive(ctx, input) {
      record(ctx, 'Received', input);
      await hooks.inside('send');
    },
    promise(ctx, input) {
      ctx.schedule(input.key, { afterMs: 100 }, 'pay', input);
      return record(ctx, 'Promised', input);
    },
    async pay(ctx, input) {
      record(ctx, 'Paid', input);
      await hooks.inside('timer');
    },
    balance: (ctx) => ctx.state,
  },
  snapshot: { every: 25 },
});

function record(ctx, type, input) {
  ctx.persist(type, input);
  if (ctx.state < 0) throw Object.assign(new Error('The balance is too low'), { code: 'REFUSED' });
  return ctx.state;
}

const signs = { Deposited: 1, Withdrawn: -1, Sent: -1, Received: 1, Promised: 0, Paid: 1 };

/** `trail` differs if any event is missed, repeated or out of order. */
export function fold({ balance, trail } = { balance: 0, trail: 0 }, { type, data, position }) {
  return { balance: balance + signs[type] * data.amount, trail: (trail * 31 + position) % 1_000_000_007 };
}

export const Balances = defineProjection({
  name: 'balances',
  sources: [Account],
  row: z.object({ balance: z.number(), trail: z.number() }),
  batchSize: 20,
  async handle(event, rows) {
    await rows.update(event.id, (row) => fold(row, event));
    await hooks.inside('projection');
  },
});
