// A process with two installed copies of the package. It prints what becomes of the things that cross over.
import * as ours from 'perdure';
import * as theirs from 'perdure-copy';
import { z } from 'zod';

const Counter = theirs.definePersistentActor({
  name: 'counter',
  initial: () => 0,
  events: { Added: z.number() },
  apply: { Added: (count, more) => count + more },
  commands: { add: z.number() },
  handle: {
    add(ctx, more) {
      ctx.persist('Added', more);
      return ctx.state;
    },
  },
});
const Relay = ours.defineActor({
  name: 'relay',
  commands: { pass: z.void() },
  handle: { pass: (ctx) => ctx.ask(their.ref(Counter, 'one'), 'add', 1) },
});

// Both copies load the one native library.
const our = await ours.createSystem({ store: 'lsm:./ours', actors: [Counter] });
const their = await theirs.createSystem({ store: 'lsm:./theirs', actors: [Counter] });
const failure = (promise) => promise.catch((error) => error);
const invalid = await failure(their.ref(Counter, 'one').ask('add', 'one'));

console.log(
  JSON.stringify({
    twoCopies: ours.PerdureError !== theirs.PerdureError,
    instanceOf: [invalid, new Error()].map((error) => error instanceof ours.PerdureError),
    definition: await our.ref(Counter, 'one').ask('add', 2),
    ref: (await failure(our.spawn(Relay).ask('pass'))).message,
    store: (await failure(ours.createSystem({ store: their.store }))).message,
  }),
);
await Promise.all([our.stop(), their.stop()]);
