// Leaves a store open, with a sweep to come, a listener, a view and a cursor, and then has nothing left to do.
import { openStore } from 'perdure';
import { report } from './child.ts';

const db = await openStore(process.argv[2], { sweepIntervalMs: 5 });
db.on('error', () => {});
const items = await db.createCollection('items', 'p');
await Promise.all(
  Array.from({ length: 200 }, (_, i) => items.put(`${i}`, new Uint8Array(1), { ttlMs: 3_600_000 })),
);
await db.view();
await items.iter().next();
report((await items.entry('0')).expiresAt);
