import { Validator } from '@seriousme/openapi-schema-validator';
import { createClient } from 'perdure/client';
import { expect, test } from 'vitest';
import { follow, upTo } from '../http/rig.ts';
import { serve } from './orders-service.ts';

async function shop(quantity) {
  const service = await serve({ PERDURE_STORE: 'memory:' });
  const client = createClient({ url: `${service.url}/api` });
  await client.ref('stock', 'lamp').ask('restock', { quantity, priceCents: 250 });
  return { ...service, client };
}

test('a client places, follows and pays an order, which the other routes then show', async () => {
  const { client, get, end } = await shop(10);
  const order = client.ref('order', 'o-1');
  const { seen, abort } = follow(order);
  const states = () => seen.map(({ data }) => data.value);
  await order.ask('start', { sku: 'lamp', quantity: 2 });
  await expect.poll(states).toEqual(['reserving', 'awaitingPayment']);
  expect(await order.ask('send', { type: 'pay', reference: 'r' })).toMatchObject({ value: 'paid' });
  expect(await get('/orders/o-1')).toMatchObject({ state: 'paid', totalCents: 500, reference: 'r' });
  await expect.poll(states).toHaveLength(3);
  expect(await new Validator().validate(await get('/api/openapi.json'))).toEqual({ valid: true });
  // The stream is still open.
  expect(await end('SIGTERM')).toEqual({ code: 0, stderr: '' });
  abort();
});

test('a caller cannot speak for the stock, or start an order that the stock could not answer', async () => {
  const { client, get } = await shop(10);
  const refused = [
    ['FORBIDDEN', 'order', 'o-1', 'send', { type: 'reserved', totalCents: 1 }],
    ['FORBIDDEN', 'order', 'o-1', 'send', { type: 'outOfStock' }],
    ['FORBIDDEN', 'order', 'a b', 'start', { sku: 'lamp', quantity: 1 }],
    ['INVALID_COMMAND', 'order', 'o-1', 'send', { type: 'pay' }],
    ['NOT_FOUND', 'stock', 'lamp', 'release', { order: 'o-1', quantity: 1 }],
    ['NOT_FOUND', 'shipment', 'o-1', 'book', { order: 'o-1', sku: 'lamp', quantity: 1 }],
  ];
  for (const [code, actor, id, command, input] of refused)
    await expect(client.ref(actor, id).ask(command, input)).rejects.toMatchObject({ code });
  expect(await get('/stock/lamp')).toMatchObject({ available: 10 });
});

test('orders are listed by state, the newest first, a page at a time', async () => {
  const { client, get, request, reaches } = await shop(102);
  // Ids that sort as they are made, since orders of one millisecond sort by them.
  const ids = upTo(103).map((n) => `o-${100 + n}`);
  for (const id of ids) await client.ref('order', id).ask('start', { sku: 'lamp', quantity: 1 });
  await reaches('o-203', 'rejected');
  await request('DELETE', '/orders/o-150');
  const open = ids.slice(0, 102).filter((id) => id !== 'o-150');

  const first = await get('/orders');
  const second = await get(`/orders?after=${first.next}`);
  expect([first.orders.length, second.next]).toEqual([100, undefined]);
  expect([...first.orders, ...second.orders].map(({ id }) => id)).toEqual(open.reverse());
  const placedAt = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(await get('/orders?state=cancelled')).toEqual({
    orders: [{ id: 'o-150', state: 'cancelled', sku: 'lamp', quantity: 1, totalCents: 250, placedAt }],
  });
  expect(await get('/orders?state=paid')).toEqual({ orders: [] });
});
