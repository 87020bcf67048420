import { Hono } from 'hono';
import type { System } from 'perdure';
import { createOrdersApi } from './api.ts';
import { eventStream } from './events.ts';
import { lists } from './lists.ts';
import { monitoring } from './monitoring.ts';
import { Refusal, refusalOf } from './requests.ts';
import { resources } from './resources.ts';

/** All routes. `draining` ends the event streams. */
export function createApp(system: System, draining: AbortSignal): Hono {
  const api = createOrdersApi(system, draining);
  return new Hono()
    .all('/api/*', (c) => api.fetch(c.req.raw))
    .route('/', resources(api))
    .route('/', lists(system))
    .get('/events', eventStream(system, draining))
    .route('/', monitoring(system))
    .notFound(() => {
      throw new Refusal(404, 'path', 'there is no such route');
    })
    .onError((error, c) => {
      const { status, field, message } = refusalOf(error);
      if (status === 503) c.header('Retry-After', '1');
      return c.json({ error: message, field }, status);
    });
}
