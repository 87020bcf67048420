import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { createSystem } from 'perdure';
import { ACTORS, CALLERS, defineAccount, type Payment, storeOf } from '../account.ts';
import { confirm, each, type Figures, type Load, peakRssMb, type Setting } from '../measure.ts';
import type { Callers } from './http-callers.ts';

/** Serves the callers, and gives their rate and times with this process's memory. */
async function serve(listener: RequestListener, { seconds }: Setting, asClient = false): Promise<Load> {
  const server = createServer({ keepAliveTimeout: 0 }, listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const child = fork(join(import.meta.dirname, 'http-callers.ts'), { execArgv: [] });
  child.send({ port: (server.address() as AddressInfo).port, seconds, asClient } satisfies Callers);
  const messages: Load[] = [];
  child.on('message', (message: Load) => messages.push(message));
  await once(child, 'close');
  server.close();
  if (messages[0] === undefined) throw new Error('The callers have failed');
  const { perSecond, p50Ms, p99Ms } = messages[0].figures;
  return { figures: { perSecond, p50Ms, p99Ms, rssMb: peakRssMb() }, total: messages[0].total };
}

/** Hono with its default settings. The route parses the payment and answers a number, and checks and stores nothing. */
export async function bareHono(setting: Setting): Promise<Figures> {
  // Here, so that they add nothing to the memory of other works.
  const [{ Hono }, { getRequestListener }] = await Promise.all([import('hono'), import('@hono/node-server')]);
  const app = new Hono().post('/account/:id/deposit', async (c) =>
    c.json((await c.req.json<Payment>()).amount),
  );
  return (await serve(getRequestListener(app.fetch), setting)).figures;
}

/** The deposits of `many/lsm`, through `perdure/http`. */
export async function httpCommands(setting: Setting, asClient = false): Promise<Figures> {
  const { createApi } = await import('perdure/http');
  const Account = defineAccount();
  const options = { store: storeOf('lsm', setting), actors: [Account] };
  const system = await createSystem(options);
  const api = createApi(system, {
    actors: { account: { actor: Account, commands: ['deposit'] } },
    authorize: () => true,
  });
  // As in `many/lsm`, the actors are awake when the load begins.
  await each(ACTORS, CALLERS, (n) => system.ref(Account, `a${n}`).ask('count'));
  const { figures, total } = await serve(api.listener, setting, asClient);
  await system.stop();

  const reopened = await createSystem(options);
  let stored = 0;
  await each(ACTORS, CALLERS, async (n) => {
    const count = await reopened.ref(Account, `a${n}`).ask('count');
    stored += count;
  });
  await reopened.stop();
  confirm('events', stored, total);
  return figures;
}
