// Appends to a shared list while it keeps reading its own store's files, and reports what was acknowledged. Each
// append is fenced, so two writers that both believe they have the lock report the same number.
import { readdirSync, readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openStore } from 'perdure';
import { outcome, report } from './child.ts';
import { noise } from './ledger.ts';
import { randomFrom } from './random.ts';
import { startThread } from './thread.ts';

const [directory, name, seed, threaded] = process.argv.slice(2);
// Nobody kills the child of a parent that has died.
process.stdin.on('end', () => process.exit(1)).resume();
const random = randomFrom(`${seed} ${name}`);
const db = await openStore(`sqlite:${directory}`);
const list = await db.createCollection('list', '');
const filler = await db.createCollection('filler', name);

async function append() {
  const last = (await list.last())?.key;
  const key = `${Number(last ?? 1_000_000) + 1}`;
  const batch = db.batch().ifLast(list, last).put(list, key, Buffer.from(name));
  for (let i = threaded === 'true' ? 8 : 1; i > 0; i--) batch.put(filler, `${random(200)}`, noise(key, 2000));
  const ended = await outcome(batch.commit());
  if (ended === 'ok') report({ key });
  else if (ended !== 'CONFLICT' && ended !== 'STORE') throw new Error(ended);
}

async function disturb() {
  // A store that has lost its locks starts its thread anew.
  if (threaded === 'true') await outcome(startThread(db));
  await sleep(random(30));
  const files = readdirSync(directory).filter(() => random(4) > 0);
  const read = random(2) ? readFile : async (path) => readFileSync(path);
  for (const file of files) await read(join(directory, file)).catch(() => {});
  report({ copied: true });
}

await Promise.all(
  [append, disturb].map(async (step) => {
    for (;;) await step();
  }),
);
