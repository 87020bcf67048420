import { cpSync } from 'node:fs';
import { createSystem, defineConsumer, definePersistentActor, defineProjection, defineTask } from 'perdure';
import { manualClock, settle } from 'perdure/testing';
import { z } from 'zod';
import { using } from '../cli/perdure.ts';
import { recordingLogger } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl } from '../support/stores.ts';

// A store with a record of every kind, and code that takes any data, so that each error is Perdure's own.

const Job = defineTask({ name: 'job', input: z.unknown(), run: (input) => input });
const define = (name, snapshot) =>
  definePersistentActor({
    ...{ name, snapshot, initial: () => 0, events: { Noted: z.unknown() } },
    apply: { Noted: (count) => (typeof count === 'number' ? count + 1 : 0) },
    commands: { run: z.any(), note: z.unknown(), refuse: z.unknown() },
    handle: {
      run: (ctx, handler) => void handler(ctx),
      note: (ctx, value) => ctx.persist('Noted', value),
      refuse: () => Promise.reject(new RangeError('refused')),
    },
  });
export const Crate = define('crate', { every: 2 });
export const Bin = define('bin', { every: 2, trim: true });
export const Last = defineProjection({
  ...{ name: 'last', sources: [Crate, Bin], row: z.unknown() },
  indexes: { bySeq: (row) => (typeof row?.seq === 'number' ? [row.seq] : undefined) },
  handle: ({ id, seq }, rows) => rows.update(id, () => ({ seq })),
});
const Out = defineConsumer({ name: 'out', sources: [Crate], handle() {} });
const NOW = Date.UTC(2100, 0, 1);

export function yardOn(store, { laterMs = 0, ...options } = {}) {
  const clock = manualClock(NOW + laterMs);
  return createSystem({
    ...{ store, clock, actors: [Crate, Bin], tasks: [Job], projections: [Last, Out] },
    ...{ logger: recordingLogger(), ...options },
  });
}

/** Fills a store. Its timers are due after a second. */
export async function stockYard() {
  const url = await freshUrl('sqlite');
  const system = await yardOn(url, { tasks: [] });
  const crate = system.ref(Crate, 'a');
  await crate.ask('note', new Map([[new Date(0), 2n]]), { metadata: { by: 'ada' }, idempotencyKey: 'k' });
  for (const ref of [crate, crate, ...Array(3).fill(system.ref(Bin, 'b')), system.ref(Crate, 'gone')])
    await ref.ask('note', 1);
  await crate.ask('run', (ctx) => {
    ctx.schedule('once', { afterMs: 1000 }, 'note', 1);
    ctx.schedule('often', { everyMs: 1000 }, 'note', 1);
    ctx.schedule('daily', { cron: '1 0 0 * * *', timeZone: 'UTC' }, 'note', 1);
    ctx.run(Job, 1, { name: 'job', onDone: 'note' });
    ctx.send(Crate, 'a', 'refuse', 1);
  });
  await settle(system);
  await system.ref(Crate, 'gone').erase();
  await system.stop();
  // A send that waits.
  await using(url, async (db) => {
    await raw(db).write('outbox', '', 9, '"bin/b"\n["note",1,{}]');
    await raw(db).write('meta', 'outbox', '', '9');
  });
  return url;
}

/** Makes the store at `to` a twin of the one at `from`. Neither is open. */
export function twin(from, to) {
  const [source, target] = [from, to].map((url) => url.slice('sqlite:'.length));
  cpSync(source, target, { recursive: true });
  return `${to}?durability=false`;
}
