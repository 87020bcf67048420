import { createSystem, definePersistentActor } from 'perdure';
import { onTestFinished } from 'vitest';
import { z } from 'zod';

export class InsufficientFunds extends Error {}

const money = z.object({ amount: z.number().int().positive() });

/** A bank account. `overrides` replace parts of its definition, such as `snapshot`. */
export function defineAccount(overrides = {}) {
  return definePersistentActor({
    name: 'account',
    initial: () => ({ balance: 0 }),
    events: { Deposited: money, Withdrawn: money },
    apply: {
      Deposited: (state, { amount }) => ({ balance: state.balance + amount }),
      Withdrawn: (state, { amount }) => ({ balance: state.balance - amount }),
    },
    commands: { deposit: money, withdraw: money, balance: z.void(), snapshot: z.void() },
    handle: {
      deposit(ctx, { amount }) {
        ctx.persist('Deposited', { amount });
        return ctx.state.balance;
      },
      withdraw(ctx, { amount }) {
        if (amount > ctx.state.balance) throw new InsufficientFunds();
        ctx.persist('Withdrawn', { amount });
        return ctx.state.balance;
      },
      balance: (ctx) => ctx.state.balance,
      snapshot: (ctx) => ctx.snapshot(),
    },
    ...overrides,
  });
}

/** A logger that keeps what it is told, as `level: message`. */
export function recordingLogger() {
  const lines = [];
  const record = (level) => (_fields, message) => lines.push(`${level}: ${message}`);
  return { lines, debug() {}, warn: record('warn'), error: record('error') };
}

/** Creates a system that logs nothing aloud, and is stopped when the test ends. */
export async function start(options) {
  const system = await createSystem({ logger: recordingLogger(), ...options });
  onTestFinished(() => system.stop({ timeoutMs: 1000 }));
  return system;
}

export async function all(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

/** A promise that stays pending until `open` is called. */
export function gate() {
  const { promise, resolve } = Promise.withResolvers();
  return Object.assign(promise, { open: resolve });
}
