// The inspector imports this module, to compute states.
import { definePersistentActor, defineProjection, defineTask, Refusal } from 'perdure';
import { z } from 'zod';
import { payment, paymentOf } from '../account.ts';

const YEAR_MS = 365 * 86_400_000;

/** No system lists it, so its requests wait. */
const Welcome = defineTask({ name: 'welcome', input: z.number(), run() {} });

/** Each has something for every view: an event, a timer and a task, and every tenth a dead letter. */
export const Member = definePersistentActor({
  name: 'member',
  initial: () => ({ balance: 0, count: 0 }),
  events: { Deposited: payment },
  apply: { Deposited: (state, { amount }) => ({ balance: state.balance + amount, count: state.count + 1 }) },
  commands: { join: z.number(), deposit: payment, refuse: z.void() },
  handle: {
    join(ctx, n): void {
      ctx.persist('Deposited', paymentOf(n));
      ctx.run(Welcome, n);
      ctx.schedule('renewal', { afterMs: YEAR_MS + n }, 'deposit', paymentOf(n));
      if (n % 10 === 0) ctx.send(Member, ctx.id, 'refuse');
    },
    deposit: (ctx, input) => ctx.persist('Deposited', input),
    refuse(): void {
      throw new Refusal('REFUSED', 'It is to become a dead letter');
    },
  },
});

export const Balances = defineProjection({
  name: 'balances',
  sources: [Member],
  row: z.number(),
  handle: ({ id, data }, rows) => rows.update(id, (balance = 0) => balance + data.amount),
});
