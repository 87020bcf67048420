import { definePersistentActor, defineProjection, defineTask, Refusal } from 'perdure';
import { z } from 'zod';

/** Mutable, and private, so that neither a plain copy nor a deep comparison sees its value. */
export class Money {
  #cents;

  constructor(cents) {
    this.#cents = BigInt(cents);
  }

  get cents() {
    return this.#cents;
  }

  plus(other) {
    return new Money(this.#cents + other.cents);
  }

  spoil() {
    this.#cents = -1n;
    return this;
  }
}

export const codecs = {
  money: { type: Money, encode: (money) => money.cents, decode: (cents) => new Money(cents) },
};

/** What is stored for an amount. */
export const stored = (cents) => ({ $class: ['money', { $bigint: `${cents}` }] });

const money = z.instanceof(Money);

export const Double = defineTask({
  name: 'double',
  input: money,
  run(amount) {
    if (amount.cents === 0n) throw new Refusal('NOTHING', 'There is nothing to double', new Money(7));
    return amount.plus(amount);
  },
});

export function definePurse(overrides = {}) {
  return definePersistentActor({
    name: 'purse',
    initial: () => ({ total: new Money(0) }),
    events: { Paid: money, Counted: z.number() },
    apply: {
      Paid: ({ total }, amount) => ({ total: total.plus(amount) }),
      Counted: ({ total }, cents) => ({ total: total.plus(new Money(cents)) }),
    },
    commands: { pay: money, refuse: money, failed: z.any(), total: z.void(), run: z.any() },
    handle: {
      pay(ctx, amount) {
        ctx.persist('Paid', amount);
        return ctx.state.total;
      },
      refuse(ctx, amount) {
        if (!ctx.deps?.relents) throw new Refusal('NO');
        ctx.persist('Paid', amount);
      },
      failed: (ctx, { details }) => ctx.persist('Paid', details),
      total: (ctx) => ctx.state.total,
      run: (ctx, handler) => handler(ctx),
    },
    snapshot: { every: 2 },
    ...overrides,
  });
}

export const Purse = definePurse();

export const Totals = defineProjection({
  name: 'totals',
  sources: [Purse],
  row: money,
  handle: ({ id, data }, rows) => rows.update(id, (total = new Money(0)) => total.plus(data)),
});
