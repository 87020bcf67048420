// The bank's API in a process of its own. It prints its port.
import { createServer } from 'node:http';
import { createSystem } from 'perdure';
import { createApi } from 'perdure/http';
import { Account, actors } from './bank.ts';

const system = await createSystem({ store: process.env.STORE, actors: [Account], pollMs: 20 });
const server = createServer(createApi(system, { actors, authorize: () => true }).listener);
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
