import { createSystem, openStore } from 'perdure';
import { injectFaults } from 'perdure/testing';
import { Kept, rewritesFeed, Trimmed } from './tallies.ts';

// Dies as its second step of a pass is about to commit, or a moment later.
const [store, delayMs] = process.argv.slice(2);
const die = () => process.kill(process.pid, 'SIGKILL');
let steps = 0;
await createSystem({
  store: injectFaults(await openStore(store), (operation) => {
    if (!rewritesFeed(operation) || ++steps < 2) return undefined;
    if (delayMs === '0') die();
    setTimeout(die, Number(delayMs));
    return steps > 2 ? { delay: 60_000 } : undefined;
  }),
  actors: [Kept, Trimmed],
  pollMs: 10,
  leaseMs: 200,
});
setTimeout(() => {}, 60_000);
