import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { createSystem } from 'perdure';
import { actorOf, CALLERS, defineAccount, paymentOf } from '../account.ts';
import { each, type Setting } from '../measure.ts';
import { fillBacklog } from './backlog.ts';
import { seedBareHistory } from './baselines.ts';
import { fillInspected } from './inspector.ts';

/** The stores that are filled once, through the public API, and copied for each run. */
const seeds = {
  /** One long history, with no snapshot. */
  long: { actors: 1, events: 1_000_000, every: false },
  small: { actors: 20_000, events: 500_000, every: 25 },
  large: { actors: 200_000, events: 5_000_000, every: 25 },
  /** In place of each event, these have a task and a timer that wait. */
  few: { actors: 10, events: 1000, every: false },
  million: { actors: 10_000, events: 1_000_000, every: false },
  /** Two stores, of this size and of a thousandth: see `fillInspected`. */
  inspected: { actors: 1_000_000, events: 2_000_000, every: false },
} as const;

export type Seed = keyof typeof seeds;

export function sizeOf(seed: Seed, { scale }: Setting): { actors: number; events: number } {
  return { actors: Math.ceil(seeds[seed].actors * scale), events: Math.ceil(seeds[seed].events * scale) };
}

export function bareHistoryFile(setting: Setting): string {
  return join(setting.seeds, 'bare.db');
}

export async function fill(seed: Seed, setting: Setting): Promise<void> {
  const { actors, events } = sizeOf(seed, setting);
  const store = { backend: 'lsm', path: join(setting.seeds, seed) } as const;
  if (seed === 'inspected') return fillInspected(setting);
  if (seed === 'few' || seed === 'million') return fillBacklog(store, actors, events);
  const Account = defineAccount({ every: seeds[seed].every });
  await using system = await createSystem({
    store,
    actors: [Account],
    passivation: { maxActive: Infinity, idleMs: Infinity },
  });
  await each(events, CALLERS, (n) =>
    system.ref(Account, `${actorOf(n, actors)}`).ask('deposit', paymentOf(n)),
  );
  if (seed === 'long') seedBareHistory(bareHistoryFile(setting), events);
}

/** Puts a copy where `storeOf` looks for the run's store. */
export function plant(seed: Seed, setting: Setting): void {
  cpSync(join(setting.seeds, seed), join(setting.directory, 'store'), { recursive: true });
}
