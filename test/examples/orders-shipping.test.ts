import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { all, start } from '../support/actors.ts';
import { freshUrl } from '../support/stores.ts';
import { launch, serve } from './orders-service.ts';

/** `answer` gives the status and the body for a call, or nothing to leave it hanging. */
async function startCarrier(answer) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = await text(request).catch(() => '');
    calls.push({ method, url, key: headers['idempotency-key'], body: body && JSON.parse(body) });
    const [status, reply] = answer(calls.at(-1), calls.length) ?? [];
    if (status) response.writeHead(status).end(JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { calls, url: `http://127.0.0.1:${server.address().port}/` };
}

async function paidOrder({ post, order, request }) {
  await post('/stock/lamp', { quantity: 10, priceCents: 250 });
  const id = await order(2);
  expect((await request('GET', `/orders/${id}/shipment`)).status).toBe(404);
  await post(`/orders/${id}/payment`, { reference: 'r' });
  return id;
}

test('a parcel is booked under one key through a failure and a kill, and tracked until it is delivered', async () => {
  let tracked = [200, { status: 'in transit' }];
  const carrier = await startCarrier(({ method }, count) =>
    method === 'GET' ? tracked : [[503, {}], undefined, [201, { tracking: 'T-1' }]][count - 1],
  );
  const PERDURE_STORE = await freshUrl('lsm');
  const env = { PERDURE_STORE, CARRIER_URL: carrier.url, TRACKING_INTERVAL_MS: '100' };
  const first = await serve(env);
  const id = await paidOrder(first);
  await expect.poll(() => carrier.calls).toHaveLength(2);
  expect(await first.get(`/orders/${id}/shipment`)).toEqual({ state: 'booking' });
  await first.end('SIGKILL');

  const { get, end } = await serve(env);
  const shipment = () => get(`/orders/${id}/shipment`);
  await expect.poll(shipment).toEqual({ state: 'booked', tracking: 'T-1', status: 'in transit' });
  tracked = [500, {}];
  const before = carrier.calls.length;
  await expect.poll(() => carrier.calls.length).toBeGreaterThan(before + 1);
  tracked = [200, { status: 'delivered' }];
  await expect.poll(shipment).toEqual({ state: 'delivered', tracking: 'T-1', status: 'delivered' });
  expect(await end('SIGTERM')).toMatchObject({ code: 0 });

  const [{ key }] = carrier.calls;
  expect(key).toEqual(expect.any(String));
  const booking = { method: 'POST', url: '/parcels', key, body: { order: id, sku: 'lamp', quantity: 2 } };
  expect(carrier.calls.filter(({ url }) => url !== '/parcels/T-1')).toEqual(Array(3).fill(booking));
  const observer = await start({ store: `${PERDURE_STORE}?readOnly=true` });
  expect((await all(observer.pending())).filter(({ kind }) => kind === 'timer')).toEqual([]);
  expect(await all(observer.deadLetters.list())).toEqual([]);
});

test('a parcel that the carrier refuses fails at once', async () => {
  const carrier = await startCarrier(() => [422, {}]);
  const service = await serve({ PERDURE_STORE: 'memory:', CARRIER_URL: carrier.url });
  const id = await paidOrder(service);
  await expect
    .poll(() => service.get(`/orders/${id}/shipment`))
    .toEqual({ state: 'failed', reason: 'REFUSED' });
  expect(carrier.calls).toHaveLength(1);
});

test('a carrier that is no URL ends the service with one line', async () => {
  expect(await launch({ CARRIER_URL: 'pigeon' }).ended).toEqual({
    code: 2,
    stderr: 'CARRIER_URL: expected an HTTP URL\n',
  });
});
