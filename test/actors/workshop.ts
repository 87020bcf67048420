import { definePersistentActor, defineTask, taskFailure } from 'perdure';
import { injectFaults, manualClock, settle } from 'perdure/testing';
import { z } from 'zod';
import { all, recordingLogger, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open } from '../support/stores.ts';

/** Keeps the outcomes of its tasks. `run` takes a handler as its input. */
export const Order = definePersistentActor({
  name: 'order',
  initial: () => [],
  events: { Ended: z.unknown() },
  apply: { Ended: (outcomes, outcome) => [...outcomes, outcome] },
  commands: { run: z.any(), done: z.unknown(), failed: taskFailure, picky: z.unknown() },
  handle: {
    run: (ctx, handler) => handler(ctx),
    done: (ctx, output) => ctx.persist('Ended', output),
    failed: (ctx, failure) => ctx.persist('Ended', failure),
    picky(ctx, output) {
      if (!ctx.deps.accepts) throw new RangeError('not yet');
      ctx.persist('Ended', output);
    },
  },
});

export const both = { onDone: 'done', onFail: 'failed' };

/** A system of orders on a manual clock, with one task. Assign to `work` what that does, and to `decide` a fault rule. */
export async function workshop(backend, task = {}, options = {}) {
  const { url = await freshUrl(backend), clock = manualClock(), ...rest } = options;
  const Job = defineTask({
    name: 'job',
    input: z.unknown(),
    retry: { type: 'fixed', intervalMs: 1000, limit: 2 },
    run(input, context) {
      shop.attempts.push({ input, key: context.key, attempt: context.attempt, at: clock.now() });
      return shop.work(input, context);
    },
    ...task,
  });
  const logger = recordingLogger();
  const store = injectFaults(await open(url, { clock }), (operation) => shop.decide?.(operation));
  const shop = {
    ...{ url, clock, Job, db: raw(store), log: logger.lines, attempts: [], accepts: false },
    work: (input, _context?) => input,
    decide: undefined,
    system: undefined,
    async restart(changes = {}) {
      await shop.system?.stop();
      shop.system = await start({
        store,
        logger,
        deps: shop,
        pollMs: 10,
        actors: [Order],
        tasks: [Job],
        ...rest,
        ...changes,
      });
    },
    another: (changes = {}) => workshop(backend, task, { ...rest, url, clock, ...changes }),
    run: (handler, id = 'a') => shop.system.ref(Order, id).ask('run', handler),
    request: (input, given = both, id = 'a') => shop.run((ctx) => ctx.run(Job, input, given), id),
    async outcomes(advanceMs?, id = 'a') {
      await settle(shop.system, { advanceMs, timeoutMs: 60_000 });
      return shop.run((ctx) => ctx.state, id);
    },
    pending: (filter?) => all(shop.system.pending(filter)),
    deadLetters: () => all(shop.system.deadLetters.list()),
    /** The records and index entries of timers and tasks. */
    leftovers: async () => (await shop.db.everything()).filter(({ family }) => /timers|due/.test(family)),
  };
  await shop.restart();
  return shop;
}

/** Never ends by itself, and rejects when the attempt is aborted. */
export const untilAborted = (_, { signal }) =>
  new Promise((_resolve, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
