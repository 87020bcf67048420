import { definePersistentActor, defineProjection, defineTask } from 'perdure';
import { z } from 'zod';

export const Echo = defineTask({
  name: 'echo',
  input: z.string(),
  // An attempt that a kill cuts short counts too.
  retry: { type: 'backoff', minMs: 10, maxMs: 1000, limit: 1000 },
  async run(input, { key, deps }) {
    await deps?.tell?.({ attempt: { input, key } });
    return input;
  },
});

/** `key` names the client's request. `route` has the actors that it still goes through, by sends. */
const step = z.object({
  key: z.string(),
  route: z.array(z.string()),
  end: z.enum(['here', 'task', 'timer']),
});
const event = z.object({ key: z.string(), from: z.string().optional(), sentAt: z.number().optional() });

export const Relay = definePersistentActor({
  name: 'relay',
  initial: () => 0,
  events: { Passed: event, Done: event },
  apply: { Passed: (count) => count + 1, Done: (count) => count + 1 },
  commands: { pass: step.extend(event.shape), done: z.string(), count: z.void() },
  handle: {
    pass(ctx, { route: [next, ...route], end, ...data }) {
      ctx.persist('Passed', data);
      if (next) ctx.send(Relay, next, 'pass', { key: data.key, route, end, from: ctx.id, sentAt: ctx.seq });
      else if (end === 'task') ctx.run(Echo, data.key, { onDone: 'done' });
      else if (end === 'timer') ctx.schedule(data.key, { afterMs: 10 }, 'done', data.key);
      return ctx.seq;
    },
    done: (ctx, key) => ctx.persist('Done', { key }),
    count: (ctx) => ctx.state,
  },
  snapshot: { every: 10, trim: true },
});

/** Every event, under its position. Trims wait for it, so it outlasts what they delete. */
export const Ledger = defineProjection({
  name: 'ledger',
  sources: [Relay],
  row: z.array(z.any()),
  batchSize: 50,
  handle: ({ position, actor, id, seq, type, data }, rows) =>
    rows.update(`${position}`.padStart(9, '0'), (seen = []) => [
      ...seen,
      { position, actor, id, seq, type, data },
    ]),
});

export const relay = { actors: [Relay], tasks: [Echo], projections: [Ledger] };
