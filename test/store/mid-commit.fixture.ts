// Makes one write. Once its pages are in the log, another thread drops the locks, and reports that.
import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { openStore } from 'perdure';
import { outcome, report } from './child.ts';

const [directory] = process.argv.slice(2);
const db = await openStore(`sqlite:${directory}`);
const state = await db.createState('first', '');
const dropper = new Worker(
  `const { readFileSync, statSync, writeSync } = require('node:fs');
  const { parentPort, workerData: file } = require('node:worker_threads');
  const before = statSync(file + '-wal').size;
  parentPort.postMessage('watching');
  while (statSync(file + '-wal').size === before);
  readFileSync(file + '-shm');
  writeSync(1, '"dropped"\\n');`,
  { eval: true, workerData: join(directory, 'database.db') },
);
await once(dropper, 'message');
report(await outcome(state.put(Uint8Array.of(1))));
process.exit(0);
