import { once } from 'node:events';
import { createSystem, definePersistentActor, defineTask, type StoreConfig } from 'perdure';
import { z } from 'zod';
import { CALLERS, payment, paymentOf } from '../account.ts';
import { each } from '../measure.ts';

const YEAR_MS = 365 * 86_400_000;
export const CONCURRENCY = 100;

/** Its attempts last until the system stops, so all other requests go on waiting. */
export const Stuck = defineTask({
  name: 'stuck',
  input: payment,
  deps: {} as { started(): void },
  concurrency: CONCURRENCY,
  timeoutMs: 3_600_000,
  async run(_, { signal, deps }): Promise<void> {
    deps.started();
    await once(signal, 'abort');
    signal.throwIfAborted();
  },
});

export const Planner = definePersistentActor({
  name: 'planner',
  initial: () => null,
  events: {},
  apply: {},
  commands: { plan: z.number(), remind: payment },
  handle: {
    plan(ctx, n): void {
      ctx.run(Stuck, paymentOf(n));
      ctx.schedule(`${n}`, { afterMs: YEAR_MS + n }, 'remind', paymentOf(n));
    },
    remind() {},
  },
});

/** Stores so many requests and as many timers, through a system that does not list the task. */
export async function fillBacklog(store: StoreConfig, actors: number, count: number): Promise<void> {
  const logger = { debug() {}, warn() {}, error: console.error };
  await using system = await createSystem({ store, actors: [Planner], logger });
  await each(count, CALLERS, (n) => system.ref(Planner, `${n % actors}`).ask('plan', n));
}
