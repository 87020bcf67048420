import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { createSystem, type System } from 'perdure';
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

type Account = ReturnType<typeof defineAccount>;

/** The deposits of `many/lsm`, through `perdure/http`. */
export async function httpCommands(setting: Setting, asClient = false): Promise<Figures> {
  const { createApi } = await import('perdure/http');
  return deposits(setting, asClient, (system, actor) => {
    const actors = { account: { actor, commands: ['deposit'] } } as const;
    return createApi(system, { actors, authorize: () => true }).listener;
  });
}

/** The most that any HTTP layer could reach: the same deposits from Node's own server, with no router and no checks. */
export function httpCeiling(setting: Setting): Promise<Figures> {
  return deposits(setting, false, (system, Account) => (request, response) => {
    let text = '';
    request.on('data', (chunk) => {
      text += chunk;
    });
    request.on('end', async () => {
      const account = system.ref(Account, request.url?.split('/')[2] as string);
      const body = JSON.stringify(await account.ask('deposit', JSON.parse(text)));
      response
        .writeHead(200, { 'content-type': 'application/json', 'content-length': body.length })
        .end(body);
    });
  });
}

async function deposits(
  setting: Setting,
  asClient: boolean,
  listenerOf: (system: System, actor: Account) => RequestListener,
): Promise<Figures> {
  const Account = defineAccount();
  const options = { store: storeOf('lsm', setting), actors: [Account] };
  const system = await createSystem(options);
  // As in `many/lsm`, the actors are awake when the load begins.
  await each(ACTORS, CALLERS, (n) => system.ref(Account, `a${n}`).ask('count'));
  const { figures, total } = await serve(listenerOf(system, Account), setting, asClient);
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
