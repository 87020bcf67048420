import { definePersistentActor, defineProjection } from 'perdure';
import { z } from 'zod';
import { all } from '../support/actors.ts';
import { project } from './projections.ts';

/** An actor whose events say what to do to the rows. */
export const Shelf = definePersistentActor({
  name: 'shelf',
  initial: () => ({}),
  events: { Edited: z.any() },
  apply: { Edited: (state) => state },
  commands: { edit: z.any() },
  handle: { edit: (ctx, edits) => ctx.persist('Edited', edits) },
});

async function handle({ data }, rows) {
  for (const [verb, key, row] of data) {
    await (verb === 'update' ? rows.update(key, (old) => ({ ...old, ...row })) : rows[verb](key, row));
  }
}

export const indexes = { status: (row) => [row.status, row.at], tag: (row) => row.tag };

/** Starts a system with a projection of the shelf's rows, which has those indexes. */
export async function shelve(backend, overrides = {}, given = {}) {
  const Items = defineProjection({
    name: 'items',
    sources: [Shelf],
    row: z.any(),
    indexes,
    handle,
    ...overrides,
  });
  const running = await project(backend, Items, { Type: Shelf, ...given });
  const items = running.totals;
  const edit = (...edits) => running.system.ref(Shelf, 'a').ask('edit', edits);
  return {
    ...running,
    items,
    edit,
    put: (rows) => edit(...Object.entries(rows).map(([key, row]) => ['put', key, row])),
    /** The keys that a query finds, once the rows have caught up. */
    async keys(index, options?) {
      await items.caughtUp();
      return (await all(items.by(index, options))).map(({ key }) => key);
    },
  };
}
