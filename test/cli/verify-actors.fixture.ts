// The code of a small service, with one change for each name in `changes`.
import { defineActor, definePersistentActor } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { createMachine } from 'xstate';
import { z } from 'zod';

export function serviceWith(...changes: string[]) {
  const has = (change) => changes.includes(change);
  const Paid = z.object({
    cents: z.string().transform((euros) => Number(euros) * 100),
    tip: z
      .number()
      .max(5)
      .transform((euros) => euros * 100)
      .pipe(z.number()),
    note: has('stricter') ? z.string().min(10) : z.string(),
    label: z.string().min(1).default(''),
    on: z.date(),
    ...(has('default') && { currency: z.string().default('EUR') }),
  });
  const walletOf = (name, trim) =>
    definePersistentActor({
      name,
      initial: () => ({ sums: { cents: 0, ...(has('field') && { fees: 0 }) } }),
      events: { [has('renamed') ? 'Credited' : 'Paid']: Paid },
      apply: {
        [has('renamed') ? 'Credited' : 'Paid'](state, { cents }) {
          if (has('throws')) throw new Error('no \u001b[2J way');
          state.sums.cents += has('doubles') ? cents * 2 : cents;
          return state;
        },
      },
      upgrades: has('upgrade') ? { Paid: [(old: object) => ({ ...old, currency: 'EUR' })] } : {},
      commands: { pay: z.string() },
      handle: { pay: (ctx, cents) => ctx.persist('Paid', { cents, tip: 1, note: 'short', on: new Date(0) }) },
      snapshot: { every: 2, trim, version: has('version') ? 2 : 1 },
    });
  const open = has('state') ? 'ajar' : 'open';
  const machine = createMachine({ initial: 'shut', states: { shut: { on: { push: open } }, [open]: {} } });
  return {
    Wallet: walletOf('wallet', false),
    Purse: walletOf('purse', true),
    Door: defineMachineActor({ name: 'door', machine, snapshot: { every: 1 } }),
    Plain: defineActor({ name: 'plain', commands: {}, handle: {} }),
  };
}
