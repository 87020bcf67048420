import type { Handler } from 'hono';
import { streamSSE } from 'hono/streaming';
import type { FeedEvent, System } from 'perdure';
import { z } from 'zod';
import { Order } from './order.ts';
import { checked, Refusal } from './requests.ts';
import { Stock } from './stock.ts';

/** Each stream reads the feed by itself, and holds a page of it. */
const MAX_STREAMS = 100;
/** Proxies close a connection that stays silent. */
const HEARTBEAT_MS = 15_000;
const RETRY = 'retry: 1000\n\n';

const position = z
  .string()
  .regex(/^\d{1,15}$/, 'expected the id of an event')
  .transform(Number);

/** Serves the feed as server-sent events. An event's id is its position, so any instance can resume a stream. */
export function eventStream(system: System, draining: AbortSignal): Handler {
  const streams = new Set<AbortController>();
  draining.addEventListener('abort', () => {
    for (const stream of streams) stream.abort();
  });

  return async (c) => {
    const after = checked(position, c.req.header('Last-Event-ID') ?? '0', 'Last-Event-ID');
    const { position: last } = await system.metrics();
    if (after > last) throw new Refusal(400, 'Last-Event-ID', `the last event is ${last}`);
    if (streams.size >= MAX_STREAMS || draining.aborted) {
      // A browser's EventSource comes back after an empty stream, and never after a 503.
      if (c.req.header('Accept') === 'text/event-stream')
        return streamSSE(c, async (stream) => void (await stream.write(RETRY)));
      throw new Refusal(503, undefined, 'This instance takes no more streams just now');
    }
    // Nobody would read the stream, so nothing would end it.
    if (c.req.method === 'HEAD' || c.req.raw.signal.aborted) return c.body(null);

    return streamSSE(c, async (stream) => {
      const ended = new AbortController();
      const heartbeat = setInterval(() => stream.write(':\n\n'), HEARTBEAT_MS);
      streams.add(ended);
      stream.onAbort(() => ended.abort());
      try {
        await stream.write(RETRY);
        // Awaiting each write lets a slow client set the pace at which the store is read.
        for await (const event of system.feed({
          actors: [Order, Stock],
          after,
          follow: true,
          signal: ended.signal,
        })) {
          await stream.writeSSE({
            id: `${event.position}`,
            event: event.actor,
            data: JSON.stringify(shown(event)),
          });
        }
      } finally {
        clearInterval(heartbeat);
        streams.delete(ended);
      }
    });
  };
}

function shown(event: FeedEvent<typeof Order | typeof Stock>): object {
  const { id, at } = event;
  return event.actor === 'order'
    ? { id, at, state: event.data.value }
    : { id, at, type: event.type, ...event.data };
}
