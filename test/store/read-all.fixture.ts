// Reads the ledger of each store, and reports its number of batches, or the code with which the store refused.
// This is a process of its own because damage can make an engine hang, or hold on to the store for good.
import { openStore, PerdureError } from 'perdure';
import { outcome, report } from './child.ts';
import { verifyLanes } from './ledger.ts';

const codeOf = (error) => (error instanceof PerdureError ? error.code : error.message);

async function readAll(db) {
  db.on('error', () => {});
  const found = await verifyLanes(db).then(([head]) => head, codeOf);
  const stop = await outcome(db.stop());
  return stop === 'ok' || stop === 'CORRUPT' ? found : `stop: ${stop}`;
}

for (const url of process.argv.slice(2)) report(await openStore(url).then(readAll, codeOf));
