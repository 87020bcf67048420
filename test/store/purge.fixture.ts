// Fills one prefix with a million keys, purges it, and reports the memory that the purge took.
import { openStore } from 'perdure';
import { report } from './child.ts';

await using db = await openStore(process.argv[2], { machine: 'nano', durability: false });
const items = await db.createCollection('items', 'p');
const neighbour = await db.createCollection('items', 'p.q');
const value = new Uint8Array(8);
await neighbour.put('k', value);
for (let n = 1_000_000; n < 2_000_000; ) {
  const batch = db.batch();
  for (const end = n + 2000; n < end; n++) batch.put(items, `key number ${n}`, value);
  await batch.commit();
}
const lastBefore = (await items.last()).key;
const before = process.resourceUsage().maxRSS;
await items.purge();
const grownMb = (process.resourceUsage().maxRSS - before) / 1024;
report({ lastBefore, grownMb, prefixes: await db.prefixes('items') });
