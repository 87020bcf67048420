// Keeps the commit thread busy, and leaves without stopping the store: by process.exit, or by running out of work.
import { openStore } from 'perdure';
import { report } from './child.ts';
import { openLane } from './ledger.ts';
import { startThread } from './thread.ts';

const [url, how] = process.argv.slice(2);
const db = await openStore(url);
await startThread(db);
const items = await db.createCollection('items', 'p');
const lane = await openLane(db, 0);
const last = await lane.head();
for (let n = last + 1; n <= last + 5; n++) await lane.write(n);
report(last + 5);
const batch = db.batch();
for (let i = 0; i < 20_000; i++) batch.put(items, `${i}`, new Uint8Array(100));
batch.commit().then(() => report('committed'));
if (how !== 'idle') setImmediate(() => setTimeout(() => process.exit(0), Number(how)));
