import { definePersistentActor } from 'perdure';
import { z } from 'zod';

/** `begin` sends `pass` to `b`, which sets a timer for `end`. `reach` hears of each step, and of its commit. */
export function defineRelay(reach = (_point) => {}) {
  function step(ctx, name) {
    ctx.persist('Stepped', name);
    reach(`in ${name}`);
    ctx.afterCommit(() => reach(`after ${name}`));
  }
  const Relay = definePersistentActor({
    name: 'relay',
    initial: () => [],
    events: { Stepped: z.string() },
    apply: { Stepped: (steps, name) => [...steps, name] },
    commands: { begin: z.void(), pass: z.void(), end: z.void(), steps: z.void() },
    handle: {
      begin(ctx) {
        ctx.send(Relay, 'b', 'pass');
        step(ctx, 'begin');
        return process.pid;
      },
      pass(ctx) {
        ctx.schedule('t', { afterMs: 20 }, 'end');
        step(ctx, 'pass');
      },
      end: (ctx) => step(ctx, 'end'),
      steps: (ctx) => ctx.state,
    },
    snapshot: { every: 1, trim: true },
  });
  return Relay;
}
