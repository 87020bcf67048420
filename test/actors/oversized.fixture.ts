// Sends one kind of huge value down every path, and prints how each ended. It runs with a small heap.
import { createSystem, defineActor, definePersistentActor, defineProjection } from 'perdure';
import { given } from 'perdure/testing';
import { z } from 'zod';

function doubled(times, pair) {
  let value: unknown = 0;
  for (let i = 0; i < times; i++) value = pair(value);
  return value;
}

const million = (item) => new Array(1000).fill(new Array(1000).fill(item));
const kinds = {
  sparse: () => Object.assign([], { 4000000000: 'last' }),
  object: () => new Array(100_000).fill(new Array(10_000).fill(1)),
  text: () => million('t'.repeat(100_000)),
  key: () => million({ ['k'.repeat(100_000)]: 1 }),
  doubling: () => [doubled(60, (half) => ({ left: half, right: new Map([[1, half]]) }))],
  views() {
    const bytes = Buffer.alloc(2 ** 22);
    return Array.from({ length: 5000 }, (_, i) => bytes.subarray(i));
  },
  bigint: () => million(1n << 8_000_000n),
};
const huge = kinds[process.argv[2]]();

/** Visits every item, and every hole. */
const walking = z.array(z.json());
const none = z.void();
const Keeper = definePersistentActor({
  name: 'keeper',
  initial: (): unknown => 0,
  events: { Kept: walking, Grew: none },
  apply: { Kept: (state) => state, Grew: () => huge },
  commands: {
    take: walking,
    any: z.unknown(),
    reply: none,
    event: none,
    send: none,
    timer: none,
    grow: none,
  },
  handle: {
    take() {},
    any() {},
    reply: () => huge,
    event: (ctx) => ctx.persist('Kept', huge),
    send: (ctx) => ctx.send(Keeper, 'other', 'take', huge),
    timer: (ctx) => ctx.schedule('later', { afterMs: 1 }, 'take', huge),
    grow: (ctx) => ctx.persist('Grew'),
  },
  snapshot: { every: 1 },
});
const Plain = defineActor({
  name: 'plain',
  events: { Told: walking },
  commands: { take: walking, publish: none },
  handle: { take() {}, publish: (ctx) => ctx.publish('Told', huge) },
});

const ends = {};
async function attempt(path, work) {
  try {
    await work();
    ends[path] = 'accepted';
  } catch (error) {
    ends[path] = error.code ?? error.message;
  }
}

const Rows = defineProjection({
  name: 'rows',
  sources: [Keeper],
  row: walking,
  handle: (_event, rows) => attempt('row', () => rows.put('key', huge)),
});
const quiet = () => {};
const error = ({ err }) => Object.assign(ends, { snapshot: err?.code });
const logger = { debug: quiet, info: quiet, warn: quiet, error };
const system = await createSystem({ store: 'memory:', actors: [Keeper], projections: [Rows], logger });
const keeper = system.ref(Keeper, 'k');
await attempt('input', () => keeper.ask('take', huge));
await attempt('metadata', () => keeper.ask('any', 1, { metadata: { huge } }));
await attempt('idempotent', () => keeper.ask('any', huge, { idempotencyKey: 'once' }));
for (const command of ['reply', 'event', 'send', 'timer']) await attempt(command, () => keeper.ask(command));
await attempt('plain input', () => system.spawn(Plain, 'a').ask('take', huge));
await attempt('published', () => system.spawn(Plain, 'b').ask('publish'));
await keeper.ask('grow');
await system.projection(Rows).caughtUp();
await attempt('kit event', () => given(Keeper).when('event'));
await attempt('kit state', () => given(Keeper).when('grow'));
await system.stop();
console.log(JSON.stringify(ends));
