import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { definePersistentActor, type SnapshotConfig, type StoreConfig } from 'perdure';
import { z } from 'zod';
import type { Setting } from './measure.ts';

export const CALLERS = 1000;
export const ACTORS = 10_000;

export const payment = z.object({
  amount: z.number().int().positive(),
  currency: z.enum(['EUR', 'USD']),
  reference: z.string().max(64),
  channel: z.string().max(16),
  note: z.string().max(200),
});
export type Payment = z.infer<typeof payment>;

/** Random, and many, so that compression has no easy time. */
const references = Array.from({ length: 65_521 }, () => Buffer.from(randomUUID()).toString());

/** About 140 bytes as JSON. */
export function paymentOf(n: number): Payment {
  return {
    amount: 1 + (n % 997),
    currency: 'EUR',
    reference: references[n % references.length] as string,
    channel: 'web',
    note: 'monthly standing order for March',
  };
}

/** Spreads successive calls over `count` actors, in an order that is not that of their keys. */
export function actorOf(n: number, count: number): number {
  return (n * 7919) % count;
}

export interface Totals {
  readonly balance: number;
  readonly count: number;
}

export function defineAccount(snapshot?: SnapshotConfig<Totals> | false, name = 'account') {
  return definePersistentActor({
    name,
    initial: (): Totals => ({ balance: 0, count: 0 }),
    events: { Deposited: payment },
    apply: {
      Deposited: (state, { amount }) => ({ balance: state.balance + amount, count: state.count + 1 }),
    },
    commands: { deposit: payment, count: z.void(), snapshot: z.void() },
    handle: {
      deposit(ctx, input) {
        ctx.persist('Deposited', input);
        return ctx.state.balance;
      },
      count: (ctx) => ctx.state.count,
      snapshot: (ctx) => ctx.snapshot(),
    },
    snapshot,
  });
}

export type Backend = 'lsm' | 'sqlite' | 'postgres' | 'memory';

/** A new store with the default settings, so at full durability. */
export function storeOf(backend: Backend, { directory, postgresUrl }: Setting): StoreConfig {
  if (backend === 'memory') return { backend };
  if (backend === 'postgres') return { backend, url: postgresUrl, schema: schemaName() };
  return { backend, path: join(directory, 'store') };
}

/** Each run has a process of its own, so this is its own too. */
export function schemaName(): string {
  return `bench_${process.pid}`;
}
