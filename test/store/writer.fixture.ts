// Writes lanes of the ledger until it is killed, and reports each batch that was acknowledged. It also
// compacts, adds names and reopens, so that a kill or a reader meets those too.
import { openStore } from 'perdure';
import { report } from './child.ts';
import { openLane } from './ledger.ts';
import { startThread } from './thread.ts';

const [url, lanes, threaded] = process.argv.slice(2);
// Nobody kills the child of a parent that has died.
process.stdin.on('end', () => process.exit(1)).resume();

// This loads the engine, so that the report comes right before the first touch of the files.
await openStore(`${url.split(':')[0]}:${import.meta.filename}`).catch(() => {});
report('opening');
for (;;) {
  const db = await openStore(url, { machine: { ramMb: 128, cpuCores: 2 } });
  if (threaded === 'true') await startThread(db);
  const write = async (_, id) => {
    const lane = await openLane(db, id);
    const last = await lane.head();
    for (let n = last + 1; n <= last + 150; n++) {
      await lane.write(n);
      report([id, n]);
      if (id === 0 && n % 97 === 0) await db.compact();
      if (id === 1 && n % 61 === 0) await db.createState(`extra${n % 7}`, '');
    }
  };
  await Promise.all(Array.from({ length: Number(lanes) }, write));
  await db.stop();
}
