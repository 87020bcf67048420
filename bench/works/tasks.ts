import { createSystem, definePersistentActor, defineTask } from 'perdure';
import { z } from 'zod';
import { ACTORS, actorOf, type Backend, CALLERS, payment, paymentOf, storeOf } from '../account.ts';
import { Arrivals, confirm, each, type Figures, load, type Setting } from '../measure.ts';

const order = z.object({ n: z.number(), payment });

/** With a place for each caller, so that the limit is not what is measured. */
const Nothing = defineTask({ name: 'nothing', input: order, concurrency: CALLERS, run: ({ n }) => n });

const Clerk = definePersistentActor({
  name: 'clerk',
  initial: () => 0,
  deps: {} as { outcomes: Arrivals },
  events: { Done: payment },
  apply: { Done: (count) => count + 1 },
  commands: { request: order, done: z.number(), count: z.void() },
  handle: {
    request: (ctx, input): void => ctx.run(Nothing, input, { onDone: 'done' }),
    done(ctx, n) {
      ctx.persist('Done', paymentOf(n));
      ctx.afterCommit(() => ctx.deps.outcomes.arrive(n));
    },
    count: (ctx) => ctx.state,
  },
});

/** Each caller requests a task that does nothing, and waits until the event of its outcome is stored. */
export async function tasks(setting: Setting, backend: Backend): Promise<Figures> {
  const actors = Math.ceil(ACTORS * setting.scale);
  const outcomes = new Arrivals();
  const options = { store: storeOf(backend, setting), actors: [Clerk], tasks: [Nothing], deps: { outcomes } };
  let system = await createSystem(options);
  await each(actors, CALLERS, (n) => system.ref(Clerk, `${n}`).ask('count'));
  const { figures, total } = await load(CALLERS, setting.seconds, (n) =>
    Promise.all([
      outcomes.expect(n),
      system.ref(Clerk, `${actorOf(n, actors)}`).ask('request', { n, payment: paymentOf(n) }),
    ]),
  );
  await system.stop();
  system = await createSystem(options);
  let stored = 0;
  for await (const _ of system.feed()) stored++;
  confirm('outcomes', stored, total);
  let open = 0;
  for await (const _ of system.pending()) open++;
  confirm('open requests', open, 0);
  await system.stop();
  return figures;
}
