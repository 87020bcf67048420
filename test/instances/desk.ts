import { definePersistentActor, defineTask, Refusal, taskFailure } from 'perdure';
import { z } from 'zod';

export const CONCURRENCY = 6;
export const RATE = { limit: 10, perMs: 400 };
export const RETRIES = 3;
export const TICK_MS = 150;

/** A call to the supplier. It notes when it starts, and when it ends or is told to. */
function defineCall(name, limits) {
  return defineTask({
    name,
    input: z.string(),
    retry: { type: 'fixed', intervalMs: 30, limit: RETRIES },
    timeoutMs: 600,
    ...limits,
    async run(request, { key, attempt, signal, deps }) {
      const call = { task: name, request, key, attempt };
      const end = () => deps.note({ type: 'end', ...call });
      deps.note({ type: 'start', ...call });
      signal.addEventListener('abort', end);
      try {
        const response = await fetch(deps.supplier, { method: 'POST', body: JSON.stringify(call), signal });
        const receipt = await response.text();
        if (response.status === 422) throw new Refusal('DECLINED');
        if (!response.ok) throw new Error(`The supplier answered ${response.status}`);
        return receipt;
      } finally {
        end();
      }
    },
  });
}

/** One for each limit, so that neither hides behind the other. */
export const tasks = {
  narrow: defineCall('narrow', { concurrency: CONCURRENCY }),
  paced: defineCall('paced', { rate: RATE }),
};

const order = z.object({ request: z.string(), task: z.string(), name: z.string().optional() });

/** Records all that it asks for and is told, and guards against nothing, so that its history shows each fault. */
export const Desk = definePersistentActor({
  name: 'desk',
  initial: () => null,
  events: {
    Requested: order,
    Cancelled: z.object({ name: z.string() }),
    Ended: z.object({ request: z.string(), receipt: z.string().optional(), failure: z.any().optional() }),
    Wound: z.null(),
    Ticked: z.null(),
  },
  apply: Object.fromEntries(
    ['Requested', 'Cancelled', 'Ended', 'Wound', 'Ticked'].map((type) => [type, () => null]),
  ),
  commands: {
    request: order,
    cancel: z.object({ name: z.string() }),
    done: z.string(),
    failed: taskFailure,
    wind: z.any(),
    tick: z.null(),
  },
  handle: {
    request(ctx, input) {
      ctx.persist('Requested', input);
      ctx.run(tasks[input.task], input.request, { name: input.name, onDone: 'done', onFail: 'failed' });
    },
    cancel(ctx, { name }) {
      ctx.persist('Cancelled', { name });
      ctx.cancel(name);
    },
    done: (ctx, receipt) => ctx.persist('Ended', { request: ctx.metadata.request, receipt }),
    failed: (ctx, failure) => ctx.persist('Ended', { request: ctx.metadata.request, failure }),
    wind(ctx) {
      ctx.persist('Wound', null);
      ctx.schedule('tick', { everyMs: TICK_MS }, 'tick', null);
    },
    tick: (ctx) => ctx.persist('Ticked', null),
  },
});
