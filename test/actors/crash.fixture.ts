// Usage: URL POINT. Starts a chain of a command, a send and a timer, and kills itself at that point of it.
import { createSystem } from 'perdure';
import { defineRelay } from './relay.ts';

const [store, point] = process.argv.slice(2);
const Relay = defineRelay((reached) => reached === point && process.kill(process.pid, 'SIGKILL'));
const system = await createSystem({ store, actors: [Relay], leaseMs: 100 });
await system.ref(Relay, 'a').ask('begin', undefined, { idempotencyKey: 'k' });
