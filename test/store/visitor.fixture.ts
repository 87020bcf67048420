// Adds batches to the ledger of a sqlite store, reports its head, and ends in one of several ways.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openStore } from 'perdure';
import { report } from './child.ts';
import { extendLane, verifyLanes } from './ledger.ts';

const [directory, batches, ending] = process.argv.slice(2);
const db = await openStore(`sqlite:${directory}`);
await extendLane(db, Number(batches));
report((await verifyLanes(db))[0]);
if (ending === 'crash') process.kill(process.pid, 'SIGKILL');
if (ending !== undefined) {
  // It drops its locks. One visitor then deletes the log, and the next leaves a new one behind.
  for (const file of readdirSync(directory)) readFileSync(join(directory, file));
  for (const args of [['1'], ['2', 'crash']]) {
    spawnSync(process.execPath, [import.meta.filename, directory, ...args]);
  }
}
if (ending !== 'exit') await db.stop();
