// Usage: URL STEP. Serves the shop, reports its port and then each span, and stands still at that step.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createSystem } from 'perdure';
import { createApi } from 'perdure/http';
import { report } from '../store/child.ts';
import { sdk } from './sdk.ts';
import { Basket, Parcel, Ship } from './shop.ts';

const [store, last] = process.argv.slice(2);
const { telemetry } = sdk({ onEnd: report });
const step = (reached) => reached === last && new Promise(() => report({ reached }));
const system = await createSystem({
  ...{ store, telemetry, actors: [Basket, Parcel], tasks: [Ship], deps: { step } },
  ...{ leaseMs: 500, pollMs: 20, logger: { debug() {}, warn() {}, error() {} } },
  encryption: { keys: { k: Buffer.alloc(32, 1) }, active: 'k' },
});
const api = createApi(system, {
  actors: { basket: { actor: Basket, commands: ['order'] } },
  authorize: () => true,
});
const server = createServer(api.listener);
await once(server.listen(0, '127.0.0.1'), 'listening');
report({ port: server.address().port });
