import * as fc from 'fast-check';
import { manualClock } from 'perdure/testing';
import { expect, test } from 'vitest';
import { backends, freshUrl, open, sharedBackends } from '../support/stores.ts';
import { pickSeed } from './random.ts';

const bytes = Buffer.from('x');
const step = fc.record({
  // Mostly the same writer, since another's commit makes it forget all.
  writer: fc.constantFrom(0, 0, 0, 0, 0, 1),
  does: fc.constantFrom('put', 'put', 'expiring', 'del', 'wait', 'rewind'),
  key: fc.constantFrom('a', 'b', '～', '😀'),
});

test.each(backends)('on %s, ifLast agrees with last() whatever the committer remembers', async (backend) => {
  const url = await freshUrl(backend);
  const manual = manualClock();
  let offset = 0;
  const clock = { now: () => manual.now() + offset, after: manual.after };
  const first = await open(url, { clock, durability: false });
  const second = sharedBackends.includes(backend) ? await open(url, { clock, durability: false }) : first;
  const elsewhere = await first.createState('elsewhere', '');
  let runs = 0;
  const agrees = async (steps) => {
    const prefix = `${runs++}`;
    const lists = await Promise.all([first, second].map((db) => db.createCollection('list', prefix)));
    for (const { writer, does, key } of steps) {
      const [db, list] = [[first, second][writer], lists[writer]];
      if (does === 'del') await db.batch().del(list, key).commit();
      else if (does === 'wait' || does === 'rewind') offset += does === 'wait' ? 10 : -10;
      else await list.put(key, bytes, does === 'put' ? {} : { ttlMs: 5 });
      const last = (await lists[0].last())?.key;
      for (const guess of [last, key, undefined]) {
        const batch = first.batch().ifLast(lists[0], guess).put(elsewhere, bytes);
        const outcome = await batch.commit().catch(({ code }) => code);
        expect(outcome).toBe(guess === last ? undefined : 'CONFLICT');
      }
    }
  };
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 20 }), agrees);
  await fc.assert(property, { seed: pickSeed('tails'), numRuns: backend === 'postgres' ? 15 : 40 });
});
