import { Hono } from 'hono';
import { PerdureError, type System } from 'perdure';
import { identifier } from './fields.ts';
import { Orders, state } from './order-list.ts';
import { checked, Refusal } from './requests.ts';
import { Sales } from './sales.ts';

const PAGE = 100;
/** Each list first waits for its projection, so a client sees what it has just done, through whichever instance. */
const WAIT = { timeoutMs: 5000 };

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** The routes of the read models. They read one row more than a page, to know whether there is a next. */
export function lists(system: System): Hono {
  const [orders, sales] = [system.projection(Orders), system.projection(Sales)];
  return new Hono()
    .get('/orders', async (c) => {
      const prefix = [checked(state.default('awaitingPayment'), c.req.query('state'), 'state')] as const;
      const newestFirst = { prefix, reverse: true, after: c.req.query('after'), limit: PAGE + 1 };
      await orders.caughtUp(WAIT);
      const items = await all(orders.by('state', newestFirst)).catch((error: unknown) => {
        const isCursor = error instanceof PerdureError && error.code === 'CONFIG';
        throw isCursor ? new Refusal(400, 'after', 'expected the "next" of an earlier page') : error;
      });
      return c.json({
        orders: items.slice(0, PAGE).map(({ key, row }) => ({ id: key, ...row })),
        next: items[PAGE] && items[PAGE - 1]?.cursor,
      });
    })
    .get('/sales', async (c) => {
      const gte = checked(identifier.optional(), c.req.query('from'), 'from');
      await sales.caughtUp(WAIT);
      const items = await all(sales.iter({ gte, limit: PAGE + 1 }));
      return c.json({
        sales: items.slice(0, PAGE).map(({ key, row }) => ({ sku: key, ...row })),
        next: items[PAGE]?.key,
      });
    });
}
