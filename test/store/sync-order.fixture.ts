// Writes values that carry a label, in every way that a store takes them, and reports each label as soon as
// its write resolves.
import { openStore } from 'perdure';
import { report } from './child.ts';
import { startThread } from './thread.ts';

const db = await openStore(process.argv[2]);
const items = await db.createCollection('items', 'p');
const state = await db.createState('states', 'p');
const threaded = process.argv[3] === 'true';
const ways = [
  (value) => items.put(`${count}`, value),
  (value) => state.put(value, { ttlMs: 60_000 }),
  (value) => db.batch().ifAbsent(items, 'never').put(items, `${count}`, value).commit(),
  (value) => db.transaction(async (tx) => (await tx.createState('states', `${count}`)).put(value)),
  // Large enough for RocksDB to commit it on another thread.
  (value) => db.batch().put(items, `${count}`, value).put(items, 'large', new Uint8Array(70_000)).commit(),
];
let count = 0;
async function write(way) {
  const label = `label${++count}end`;
  // Many times, so that no page or record boundary can cut every copy.
  // In company, a write makes a group that is large enough for the commit thread.
  const company = threaded ? Array.from({ length: 5 }, () => items.put('company', new Uint8Array())) : [];
  await way(Buffer.from(label.repeat(4)));
  report(label);
  await Promise.all(company);
}

if (threaded) await startThread(db);
for (const way of [...ways, ...ways]) await write(way);
// Callers that overlap share commits, and arrive while a sync is under way.
await Promise.all(
  Array.from({ length: 10 }, async (_, caller) => {
    for (let i = 0; i < 4; i++) await write(ways[[0, 2, 3, 4][(caller + i) % 4]]);
  }),
);
const { syncs } = await db.stats();
report({ syncs });
await db.stop();
report('stopped');
