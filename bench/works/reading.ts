import { createSystem, defineProjection } from 'perdure';
import { z } from 'zod';
import { defineAccount, storeOf } from '../account.ts';
import { confirm, type Figures, peakRssMb, type Setting, timed } from '../measure.ts';
import { plant, sizeOf } from './seeds.ts';

const Account = defineAccount(false);

/** Wakes an actor that has a long history and no snapshot. */
export async function replay(setting: Setting): Promise<Figures> {
  const { events } = sizeOf('long', setting);
  plant('long', setting);
  await using system = await createSystem({ store: storeOf('lsm', setting), actors: [Account] });
  const before = peakRssMb();
  const ms = await timed(async () => confirm('events', await system.ref(Account, '0').ask('count'), events));
  return { perSecond: (events * 1000) / ms, rssMb: peakRssMb(), growthMb: peakRssMb() - before };
}

const Totals = defineProjection({
  name: 'totals',
  sources: [Account],
  row: z.object({ balance: z.number(), count: z.number() }),
  handle: (event, rows) =>
    rows.update(event.id, (row) => ({
      balance: (row?.balance ?? 0) + event.data.amount,
      count: (row?.count ?? 0) + 1,
    })),
});

/** A new projection, with a row for each actor, reads a store from its start. */
export async function catchUp(setting: Setting): Promise<Figures> {
  const { events } = sizeOf('small', setting);
  plant('small', setting);
  await using system = await createSystem({
    store: storeOf('lsm', setting),
    actors: [Account],
    projections: [Totals],
  });
  const ms = await timed(() => system.projection(Totals).caughtUp({ timeoutMs: Infinity }));
  let counted = 0;
  for await (const { row } of system.projection(Totals).iter()) counted += row.count;
  confirm('events', counted, events);
  return { perSecond: (events * 1000) / ms, rssMb: peakRssMb() };
}
