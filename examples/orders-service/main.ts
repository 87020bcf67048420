// An HTTP service on Perdure. README.md lists its routes and settings.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { createSystem } from 'perdure';
import { createApp } from './app.ts';
import { BookParcel, TrackParcel } from './carrier.ts';
import { config } from './config.ts';
import { telemetry } from './monitoring.ts';
import { Order } from './order.ts';
import { Orders } from './order-list.ts';
import { Sales } from './sales.ts';
import { Shipment } from './shipment.ts';
import { Stock } from './stock.ts';

/** How long requests under way may take to finish, after a signal. */
const DRAIN_MS = 10_000;

async function serve(): Promise<void> {
  const draining = new AbortController();
  const signalled = once(draining.signal, 'abort');
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => draining.abort());

  const system = await createSystem({
    actors: [Order, Stock, Shipment],
    // Without a carrier nothing is shipped, so give it to all instances or to none.
    tasks: config.CARRIER_URL ? [BookParcel, TrackParcel] : [],
    projections: [Orders, Sales],
    telemetry,
  });
  try {
    const server = createServer(getRequestListener(createApp(system, draining.signal).fetch));
    await once(server.listen(config.PORT, config.HOST), 'listening');
    const { address, family, port } = server.address() as AddressInfo;
    console.log(
      `Listening on http://${family === 'IPv6' ? `[${address}]` : address}:${port}, on ${system.store.backend}`,
    );

    await signalled;
    // The server first, so that the requests it has taken still find the system running.
    const sweep = setInterval(() => server.closeIdleConnections(), 50);
    const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
    await once(server.close(), 'close');
    clearInterval(sweep);
    clearTimeout(deadline);
  } finally {
    await system.stop();
  }
  console.log('Stopped');
}

await serve().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
