import { join } from 'node:path';
import { createSystem, definePersistentActor, defineProjection, type StoreConfig } from 'perdure';
import { z } from 'zod';
import { sql } from '../../test/support/postgres.ts';
import { actorOf, type Backend, schemaName, storeOf } from '../account.ts';
import { confirm, type Measured, median, type Setting, timed } from '../measure.ts';

const PAGE = 20;
const ROWS_PER_EVENT = 500;
const STATUSES = ['open', 'paid', 'shipped', 'closed'] as const;

const stretch = z.object({ first: z.number(), of: z.number() });

const Import = definePersistentActor({
  name: 'import',
  initial: () => ({}),
  events: { Imported: stretch },
  apply: { Imported: (state) => state },
  commands: { add: stretch },
  handle: { add: (ctx, input) => ctx.persist('Imported', input) },
});

/** The order of the keys is not that of the index, so the rows of a page lie far apart. */
const Orders = defineProjection({
  name: 'orders',
  sources: [Import],
  batchSize: 10,
  row: z.object({ status: z.enum(STATUSES), placedAt: z.number(), customer: z.string(), cents: z.number() }),
  indexes: { status: (row) => [row.status, row.placedAt] },
  handle({ data: { first, of } }, rows) {
    for (let n = first; n < first + ROWS_PER_EVENT; n++) {
      const status = STATUSES[n % STATUSES.length] as (typeof STATUSES)[number];
      rows.put(`order-${actorOf(n, of)}`, {
        status,
        placedAt: n,
        customer: `customer-${n % 9973}`,
        cents: n,
      });
    }
  },
});

/** A system with so many rows, and a timer of the page of open orders that ends at some time. */
async function shop(store: StoreConfig, wanted: number) {
  const count = Math.ceil(wanted / ROWS_PER_EVENT) * ROWS_PER_EVENT;
  const system = await createSystem({ store, actors: [Import], projections: [Orders] });
  const orders = system.projection(Orders);
  for (let first = 0; first < count; first += ROWS_PER_EVENT)
    await system.ref(Import, 'all').ask('add', { first, of: count });
  await orders.caughtUp({ timeoutMs: Infinity });
  const least = PAGE * STATUSES.length;
  return {
    [Symbol.asyncDispose]: () => system.stop(),
    /** `share` runs from 0, for the oldest page, to 1, for the newest. */
    time: (share: number): Promise<number> =>
      timed(async () => {
        const lt = least + Math.floor(share * (count - least));
        let found = 0;
        for await (const { row } of orders.by('status', { prefix: ['open'], lt, reverse: true, limit: PAGE }))
          if (row.status === 'open' && row.placedAt < lt && row.placedAt >= lt - least) found++;
        confirm('rows of a page', found, PAGE);
      }),
  };
}

/** Reads pages of an index from a small store and a large one in turn, so that a slow moment hits both. */
export async function pages(setting: Setting, backend: Backend): Promise<Measured> {
  const { scale, seconds, directory, postgresUrl } = setting;
  const schema = `${schemaName()}_few`;
  const small = storeOf(backend, { ...setting, directory: join(directory, 'few') });
  try {
    await using few = await shop(small.backend === 'postgres' ? { ...small, schema } : small, 10_000 * scale);
    await using million = await shop(storeOf(backend, setting), 1_000_000 * scale);
    const measured: Measured = {};
    for (const [page, share] of [
      ['newest', () => 1],
      ['any', Math.random],
    ] as const) {
      const times: [number[], number[]] = [[], []];
      const until = performance.now() + seconds * 500;
      do {
        times[0].push(await few.time(share()));
        times[1].push(await million.time(share()));
      } while (performance.now() < until);
      measured[`page-${page}/few/${backend}`] = { ms: median(times[0]) };
      measured[`page-${page}/million/${backend}`] = { ms: median(times[1]) };
    }
    return measured;
  } finally {
    if (backend === 'postgres') await sql(postgresUrl, `DROP SCHEMA IF EXISTS ${schema} CASCADE`);
  }
}
