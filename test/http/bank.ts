import { definePersistentActor, Refusal } from 'perdure';
import { z } from 'zod';

const money = z.strictObject({ amount: z.number().int().positive(), note: z.string().optional() });

export const Account = definePersistentActor({
  name: 'account',
  initial: () => ({ balance: 0 }),
  events: { Deposited: money, Withdrawn: money, Kept: z.unknown() },
  apply: {
    Deposited: ({ balance }, { amount }) => ({ balance: balance + amount }),
    Withdrawn: ({ balance }, { amount }) => ({ balance: balance - amount }),
    Kept: (state) => state,
  },
  commands: {
    deposit: money,
    withdraw: money,
    keep: z.unknown(),
    touch: z.void(),
    close: z.void(),
    balance: z.void(),
    covers: z.number(),
    whoami: z.void(),
  },
  handle: {
    deposit(ctx, input) {
      ctx.persist('Deposited', input);
      return ctx.state.balance;
    },
    withdraw(ctx, input) {
      const short = input.amount - ctx.state.balance;
      if (short > 0) throw new Refusal('NO_FUNDS', 'There is too little', { short: BigInt(short) });
      ctx.persist('Withdrawn', input);
      return ctx.state.balance;
    },
    keep(ctx, value) {
      ctx.persist('Kept', value);
      return value;
    },
    touch: (ctx) => ctx.persist('Kept', 'touched'),
    close: (ctx) => ctx.persist('Withdrawn', { amount: ctx.state.balance }),
    balance: (ctx) => ctx.state.balance,
    covers: (ctx, amount) => amount <= ctx.state.balance,
    whoami: (ctx) => ({ id: ctx.id, metadata: ctx.metadata }),
  },
});

/** All but `close`. */
export const actors = {
  account: {
    actor: Account,
    commands: ['deposit', 'withdraw', 'keep', 'touch'],
    queries: ['balance', 'covers', 'whoami'],
    events: true,
  },
} as const;
