// Writes until the disk fails, and reports what the store does then. Last, with the disk well again, it
// opens the store anew in this same process.
import { execFileSync } from 'node:child_process';
import { openStore } from 'perdure';
import { outcome, report } from './child.ts';
import { extendLane, openLane, verifyLanes } from './ledger.ts';
import { startThread } from './thread.ts';

const [url, fileSizeLimit] = process.argv.slice(2);
const limitFiles = (size) => execFileSync('prlimit', [`--pid=${process.pid}`, `--fsize=${size}:`]);

const db = await openStore(url);
const events = [];
db.on('error', ({ code }) => events.push(code));
const lane = await openLane(db, 0);
if (process.env.THREADED) await startThread(db);
if (fileSizeLimit) limitFiles(fileSizeLimit);

let acknowledged = -1;
let failure = 'ok';
while (failure === 'ok' && ++acknowledged < 5000) failure = await outcome(lane.write(acknowledged + 1));
const next = await outcome(lane.write(acknowledged + 1));
if (next === 'ok') acknowledged++;
const [visible] = await verifyLanes(db);
const compact = await outcome(db.compact());
await outcome(db.createCollection('later', ''));
const names = await db.names();
const stop = await db.stop().then(
  () => 'ok',
  ({ code, message }) => `${code}: ${message}`,
);
if (fileSizeLimit) limitFiles('unlimited');

const reopen = await openStore(url).then(
  (again) => extendLane(again, 1).then(() => again.stop().then(() => 'ok')),
  ({ code, message }) => `${code}: ${message}`,
);
report({ acknowledged, failure, next, visible, compact, names, stop, reopen, events });
