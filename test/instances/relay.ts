import { definePersistentActor, defineProjection, defineTask } from 'perdure';
import { z } from 'zod';

export const Echo = defineTask({ name: 'echo', input: z.string(), run: (key) => key });

/** `key` names the client's request. `route` has the actors that it still goes through, by sends. */
const step = z.object({ key: z.string(), route: z.array(z.string()), task: z.boolean() });
const event = z.object({ key: z.string(), from: z.string().optional(), sentAt: z.number().optional() });

export const Relay = definePersistentActor({
  name: 'relay',
  initial: () => 0,
  events: { Passed: event, Done: event },
  apply: { Passed: (count) => count + 1, Done: (count) => count + 1 },
  commands: { pass: step.extend(event.shape), done: z.string(), count: z.void() },
  handle: {
    pass(ctx, { route: [next, ...route], task, ...data }) {
      ctx.persist('Passed', data);
      if (next) ctx.send(Relay, next, 'pass', { key: data.key, route, task, from: ctx.id, sentAt: ctx.seq });
      else if (task) ctx.run(Echo, data.key, { onDone: 'done' });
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
  handle: ({ position, id, seq, type, data }, rows) =>
    rows.update(`${position}`.padStart(9, '0'), (seen = []) => [...seen, { position, id, seq, type, data }]),
});

export const relay = { actors: [Relay], tasks: [Echo], projections: [Ledger] };
