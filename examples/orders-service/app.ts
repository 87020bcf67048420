import { createHash, randomUUID } from 'node:crypto';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { System } from 'perdure';
import { eventStream } from './events.ts';
import { delivery, identifier, payment, wish } from './fields.ts';
import { monitoring } from './monitoring.ts';
import { Order } from './order.ts';
import { bodyOf, checked, keyOf, Refusal, refusalOf } from './requests.ts';
import { Sales } from './sales.ts';
import { Shipment } from './shipment.ts';
import { Stock } from './stock.ts';

const BODY_BYTES = 16 * 1024;
const SALES_PAGE = 100;

const param = (c: Context, name: string): string => checked(identifier, c.req.param(name), name);
const shown = (id: string, { value, context }: { value: string; context: object }) => ({
  id,
  state: value,
  ...context,
});

/** The routes. `draining` ends the event streams, which would otherwise hold up a shutdown. */
export function createApp(system: System, draining: AbortSignal): Hono {
  const app = new Hono();
  const stockOf = (c: Context) => system.ref(Stock, param(c, 'sku'));
  const orderOf = (c: Context) => system.ref(Order, param(c, 'id'));

  app.use(
    bodyLimit({
      maxSize: BODY_BYTES,
      onError() {
        throw new Refusal(413, 'body', `expected at most ${BODY_BYTES} bytes`);
      },
    }),
  );

  app.post('/stock/:sku', async (c) =>
    c.json(await stockOf(c).ask('restock', await bodyOf(c, delivery), keyOf(c))),
  );

  app.get('/stock/:sku', async (c) => {
    const stock = await stockOf(c).ask('get');
    if (stock === undefined) throw new Refusal(404, 'sku', 'there is no such article');
    return c.json(stock);
  });

  app.post('/orders', async (c) => {
    const options = keyOf(c);
    // A key counts within one actor, so a retry has to arrive at the same order.
    const id = createHash('sha256')
      .update(options.idempotencyKey ?? randomUUID())
      .digest('hex')
      .slice(0, 32);
    const order = await system.ref(Order, id).ask('start', await bodyOf(c, wish), options);
    return c.json(shown(id, order), 201, { Location: `/orders/${id}` });
  });

  app.get('/orders/:id', async (c) => c.json(shown(param(c, 'id'), await orderOf(c).ask('get'))));

  app.post('/orders/:id/payment', async (c) => {
    const { reference } = await bodyOf(c, payment);
    const order = await orderOf(c).ask('send', { type: 'pay', reference }, keyOf(c));
    if (order.context.reference !== reference) throw new Refusal(409, 'state', `the order is ${order.value}`);
    return c.json(shown(param(c, 'id'), order));
  });

  app.delete('/orders/:id', async (c) => {
    const order = await orderOf(c).ask('send', { type: 'cancel' }, keyOf(c));
    if (order.value !== 'cancelled') throw new Refusal(409, 'state', `the order is ${order.value}`);
    return c.json(shown(param(c, 'id'), order));
  });

  app.get('/orders/:id/shipment', async (c) => {
    const shipment = await system.ref(Shipment, param(c, 'id')).ask('get');
    if (shipment === undefined) throw new Refusal(404, 'id', 'there is no such shipment');
    return c.json(shipment);
  });

  app.get('/sales', async (c) => {
    const gte = checked(identifier.optional(), c.req.query('from'), 'from');
    const projection = system.projection(Sales);
    // So that a client sees the payment that it has just made, through whichever instance.
    await projection.caughtUp({ timeoutMs: 5000 });
    const sales = [];
    for await (const { key, row } of projection.iter({ gte, limit: SALES_PAGE + 1 }))
      sales.push({ sku: key, ...row });
    return c.json({ sales: sales.slice(0, SALES_PAGE), next: sales[SALES_PAGE]?.sku });
  });

  app.get('/events', eventStream(system, draining));
  app.route('/', monitoring(system));

  app.notFound(() => {
    throw new Refusal(404, 'path', 'there is no such route');
  });
  app.onError((error, c) => {
    const { status, field, message } = refusalOf(error);
    if (status === 503) c.header('Retry-After', '1');
    return c.json({ error: message, field }, status);
  });
  return app;
}
