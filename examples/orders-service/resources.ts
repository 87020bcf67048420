// Paths such as DELETE /orders/:id, for callers that expect them. Each becomes a request to the API.
import { createHash, randomUUID } from 'node:crypto';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { BODY_BYTES, type OrdersApi } from './api.ts';
import { identifier, payment } from './fields.ts';
import { checked, type Issue, Refusal, refusalFor } from './requests.ts';

type View = { value: string; context: { reference?: string } };
type Problem = { status: ContentfulStatusCode; code: string; detail?: string; issues?: Issue[] };

const JSON_TYPE = 'application/json';
/** The status and the field at fault, by the API's code. */
const FAULTS: Record<string, [ContentfulStatusCode, string]> = {
  BODY_TOO_LARGE: [413, 'body'],
  ENTRY_NOT_FOUND: [404, 'id'],
  // With no issues, it is a second start of an order, by a key that is over a day old.
  INVALID_COMMAND: [422, 'Idempotency-Key'],
  INVALID_JSON: [400, 'body'],
  INVALID_KEY: [400, 'Idempotency-Key'],
  KEY_REUSED: [422, 'Idempotency-Key'],
  NOT_JSON: [415, 'Content-Type'],
};

const param = (c: Context, name: string): string => checked(identifier, c.req.param(name), name);
const typeOf = (c: Context): string => `${c.req.header('Content-Type')?.split(';')[0]}`.trim().toLowerCase();
const shown = (id: string, { value, context }: View) => ({ id, state: value, ...context });

export function resources(api: OrdersApi): Hono {
  async function call<Reply>(path: string, init?: RequestInit): Promise<Reply> {
    const response = await api.fetch(new Request(`http://orders/api/${path}`, init));
    if (response.ok) return (response.status === 204 ? undefined : await response.json()) as Reply;
    const { status, code, detail, issues } = (await response.json()) as Problem;
    if (issues?.[0]) throw refusalFor(issues[0], 'body');
    const [ours = status, field] = FAULTS[code] ?? [];
    throw new Refusal(ours, field, detail ?? 'See the log of the service');
  }

  /** With the caller's key, and with its body unless there is an `event`. */
  function post<Reply>(c: Context, path: string, event?: object): Promise<Reply> {
    const headers = new Headers({ 'Content-Type': event || typeOf(c) === JSON_TYPE ? JSON_TYPE : '' });
    const key = c.req.header('Idempotency-Key');
    if (key !== undefined) headers.set('Idempotency-Key', key);
    const body = event ? JSON.stringify(event) : c.req.raw.body;
    return call(path, { method: 'POST', headers, body, duplex: 'half' });
  }

  async function found(c: Context, actor: string, name: string, what: string): Promise<Response> {
    const reply = await call<object | undefined>(`${actor}/${param(c, name)}/get`);
    if (reply === undefined) throw new Refusal(404, name, `there is no such ${what}`);
    return c.json(reply);
  }

  /** A machine ignores an event that comes at the wrong time, so the reply tells whether it was taken. */
  async function send(c: Context, event: object, isTaken: (order: View) => boolean): Promise<Response> {
    const id = param(c, 'id');
    const order = await post<View>(c, `order/${id}/send`, event);
    if (!isTaken(order)) throw new Refusal(409, 'state', `the order is ${order.value}`);
    return c.json(shown(id, order));
  }

  const limited = bodyLimit({
    maxSize: BODY_BYTES,
    onError() {
      throw new Refusal(413, 'body', `expected at most ${BODY_BYTES} bytes`);
    },
  });

  return new Hono()
    .post('/stock/:sku', async (c) => c.json(await post<object>(c, `stock/${param(c, 'sku')}/restock`)))
    .get('/stock/:sku', (c) => found(c, 'stock', 'sku', 'article'))
    .post('/orders', async (c) => {
      // A key counts within one actor, so a retry has to arrive at the same order.
      const key = c.req.header('Idempotency-Key') ?? randomUUID();
      const id = createHash('sha256').update(key).digest('hex').slice(0, 32);
      return c.json(shown(id, await post(c, `order/${id}/start`)), 201, { Location: `/orders/${id}` });
    })
    .get('/orders/:id', async (c) => c.json(shown(param(c, 'id'), await call(`order/${param(c, 'id')}/get`))))
    .post('/orders/:id/payment', limited, async (c) => {
      // This body alone is read here, since the event differs from it.
      if (typeOf(c) !== JSON_TYPE) throw new Refusal(415, 'Content-Type', `expected ${JSON_TYPE}`);
      const { reference } = checked(payment, await c.req.json().catch(() => undefined), 'body');
      return send(c, { type: 'pay', reference }, ({ context }) => context.reference === reference);
    })
    .delete('/orders/:id', (c) => send(c, { type: 'cancel' }, ({ value }) => value === 'cancelled'))
    .get('/orders/:id/shipment', (c) => found(c, 'shipment', 'id', 'shipment'));
}
