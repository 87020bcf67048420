// Stops a system that has every reason to keep the process alive, and prints how its pending asks ended.
import { createSystem, defineActor, definePersistentActor, defineProjection } from 'perdure';
import { z } from 'zod';

const [store, stuck] = process.argv.slice(2);
const forever = () => new Promise(() => {});
const projected = Promise.withResolvers();

const Alarm = definePersistentActor({
  name: 'alarm',
  initial: () => null,
  events: { Set: z.void() },
  apply: { Set: () => null },
  commands: { set: z.void(), hang: z.void() },
  handle: {
    set(ctx) {
      ctx.persist('Set');
      ctx.schedule('ring', { afterMs: 3_600_000 }, 'set');
    },
    hang: forever,
  },
});
const Alarms = defineProjection({
  name: 'alarms',
  sources: [Alarm],
  row: z.null(),
  handle: () => projected.resolve() ?? (stuck === 'projection' ? forever() : undefined),
});
const Restarting = defineActor({
  name: 'restarting',
  commands: {},
  handle: {},
  supervision: { type: 'fixed', intervalMs: 3_600_000 },
  preStart: () => Promise.reject(new Error('down')),
});

const system = await createSystem({ store, actors: [Alarm], projections: [Alarms] });
const alarm = system.ref(Alarm, 'a');
system.spawn(Restarting);
await alarm.ask('set');
await projected.promise;
const asks = [alarm.ask('hang', undefined, { timeoutMs: 3_600_000 }), alarm.ask('set')];
const codes = Promise.all(asks.map((ask) => ask.catch(({ code }) => code)));
await system.stop({ timeoutMs: 50 });
console.log(JSON.stringify(await codes));
