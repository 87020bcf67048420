// Stores 50,000 actors, wakes them all at once in a new system, and reports what that took.
import { createSystem, definePersistentActor, openStore } from 'perdure';
import { z } from 'zod';

const ACTORS = 50_000;
let loading = 0;
let mostLoading = 0;

// A recovery begins with `initial`, and ends with the `apply` of the only event.
const Note = definePersistentActor({
  name: 'note',
  initial() {
    mostLoading = Math.max(mostLoading, ++loading);
    return '';
  },
  events: { Written: z.number() },
  apply: {
    Written(_, n) {
      loading--;
      return Array(128).fill(n);
    },
  },
  commands: { write: z.number(), read: z.void() },
  handle: { write: (ctx, n) => ctx.persist('Written', n), read: (ctx) => ctx.state[0] },
});

const options = {
  store: await openStore('memory:'),
  actors: [Note],
  passivation: { maxActive: 1000 },
  askTimeoutMs: 90_000,
};
const each = (work) => Promise.all(Array.from({ length: ACTORS }, (_, n) => work(n)));
function heapMb() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

const first = await createSystem(options);
await each((n) => first.ref(Note, `${n}`).ask('write', n));
await first.stop();

mostLoading = 0;
const system = await createSystem(options);
let loaded = 0;
let mostLoaded = 0;
system.on('started', () => {
  mostLoaded = Math.max(mostLoaded, ++loaded);
});
system.on('stopped', () => loaded--);
const before = heapMb();
const right = (await each((n) => system.ref(Note, `${n}`).ask('read'))).filter(
  (reply, n) => reply === n,
).length;
const { recoveries, activeActors } = await system.metrics();
console.log(
  JSON.stringify({ right, recoveries, activeActors, mostLoading, mostLoaded, grownMb: heapMb() - before }),
);
await system.stop();
