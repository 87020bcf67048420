// Sells twice a second, and publishes each sale to a Redis stream. Stop and start Redis meanwhile: the sales go on,
// and the stream gets each of them once. Redis keeps what it has acknowledged only with these settings:
//   redis-server --bind 127.0.0.1 --appendonly yes --appendfsync always
//   pnpm exec node examples/redis-stream/main.ts [REDIS_URL] [STORE]
//   redis-cli xrange sales - +
import { setTimeout as sleep } from 'node:timers/promises';
import { createSystem } from 'perdure';
import { connect, Publish, Till } from './publish.ts';

const [url = 'redis://127.0.0.1:6379', store = 'sqlite:./data/redis-stream'] = process.argv.slice(2);
const redis = connect(url);
// The status below shows the failures.
const logger = { debug() {}, warn() {}, error() {} };
const system = await createSystem({ store, actors: [Till], projections: [Publish], deps: { redis }, logger });

let isOpen = true;
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (isOpen = false));
while (isOpen) {
  await system.ref(Till, 'north').ask('sell', { sku: 'lamp', units: 1 });
  await sleep(500);
  const { state, position, lag, lastError } = await system.projection(Publish).status();
  console.log(`${position} published, ${lag} waiting${state === 'stuck' ? `: ${lastError?.error}` : ''}`);
}
await system.stop();
redis.destroy();
