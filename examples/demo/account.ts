import { definePersistentActor } from 'perdure';
import { z } from 'zod';

const deposit = z.object({ receipt: z.number().int(), amount: z.number().int().positive() });

/** A bank account. Each deposit carries a receipt number, so that an audit can look for that very one. */
export const Account = definePersistentActor({
  name: 'account',
  initial: () => ({ balance: 0 }),
  events: { Deposited: deposit },
  apply: { Deposited: (state, { amount }) => ({ balance: state.balance + amount }) },
  commands: { deposit, balance: z.void() },
  handle: {
    deposit: (ctx, input) => ctx.persist('Deposited', input),
    balance: (ctx) => ctx.state.balance,
  },
});
