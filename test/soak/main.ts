// Usage: pnpm soak [KILLS] [BACKEND…]. SEED repeats the choices, though not the timing.
import { pickSeed, randomFrom } from '../store/random.ts';
import { provide } from '../support/provision.ts';
import { buildTools } from './tools.ts';
import { trial } from './trial.ts';

const BACKENDS = ['lsm', 'sqlite', 'postgres'];
/** A new store this often, so that kills also fall into its creation. */
const KILLS_PER_STORE = 100;

const [total = '10000', ...named] = process.argv.slice(2);
const backends = named.length > 0 ? named : BACKENDS;
if (!/^[1-9]\d*$/.test(total) || !backends.every((backend) => BACKENDS.includes(backend))) {
  console.error(
    `Usage: soak [KILLS] [BACKEND…], with 10000 kills in all by default, over ${BACKENDS.join(', ')}`,
  );
  process.exit(2);
}
provide('compiler');
if (backends.includes('postgres')) provide('postgresql');
const seed = pickSeed('soak');
const tools = await buildTools();
const share = Math.ceil(Number(total) / backends.length);

async function soak(backend) {
  const sum = { kills: 0 };
  for (let store = 0; sum.kills < share; store++) {
    const counts = await trial({
      ...{ backend, tools, random: randomFrom(`${seed} ${backend} ${store}`) },
      kills: Math.min(KILLS_PER_STORE, share - sum.kills),
      cutsPower: store % 3 === 0,
      encrypted: store % 2 === 1,
    });
    for (const [name, count] of Object.entries(counts)) sum[name] = (sum[name] ?? 0) + count;
    console.log(backend, JSON.stringify(sum));
  }
}

const failed = (error) => {
  console.error(error.message);
  process.exitCode = 1;
};
await Promise.all(backends.map((backend) => soak(backend).catch(failed)));
tools.remove();
console.log(process.exitCode ? 'The soak has failed.' : 'Nothing was lost, doubled or out of order.');
