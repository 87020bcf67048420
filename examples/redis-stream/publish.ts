import { isDeepStrictEqual } from 'node:util';
import { defineConsumer, definePersistentActor } from 'perdure';
import { createClient, MultiErrorReply } from 'redis';
import { z } from 'zod';

export const STREAM = 'sales';

const sale = z.object({ sku: z.string(), units: z.number().int().positive() });

export const Till = definePersistentActor({
  name: 'till',
  initial: () => ({ sales: 0 }),
  events: { Sold: sale },
  apply: { Sold: ({ sales }) => ({ sales: sales + 1 }) },
  commands: { sell: sale },
  handle: { sell: (ctx, input) => ctx.persist('Sold', input) },
});

/** A client that connects in the background, and again whenever the broker comes back. */
export function connect(url: string) {
  const redis = createClient({ url, socket: { reconnectStrategy: 200 } });
  // The consumer reports an outage, as soon as it has something to publish.
  redis.on('error', () => {});
  redis.connect().catch(() => {});
  return redis;
}

/** A stream takes only ids above its last. With the position as the id, it refuses an event that comes again. */
function isRepeat(error: unknown): boolean {
  return (
    error instanceof MultiErrorReply &&
    [...error.errors()].every(({ message }) => message.includes('equal or smaller than the target stream'))
  );
}

export const Publish = defineConsumer({
  name: 'publish',
  sources: [Till],
  deps: {} as { redis: ReturnType<typeof connect> },
  async handle(events, { deps: { redis } }) {
    // The client would keep the commands until it is connected, and nobody would hear of the outage.
    if (!redis.isReady) throw new Error('Redis cannot be reached');
    const entries = events.map(({ position, id, seq, at, type, data }) => ({
      id: `${position}-0`,
      message: { till: id, seq: `${seq}`, at: `${at}`, type, data: JSON.stringify(data) },
    }));
    const batch = redis.multi();
    for (const { id, message } of entries) batch.xAdd(STREAM, id, message);
    try {
      await batch.exec();
    } catch (error) {
      if (!isRepeat(error)) throw error;
      // A store that was restored from a backup gives old positions to new events.
      for (const { id, message } of entries) {
        const stored = (await redis.xRange(STREAM, id, id))?.[0];
        if (!isDeepStrictEqual({ ...stored?.message }, message))
          throw new Error(`The stream is past ${id}, and lacks that event: delete it, and call rebuild`);
      }
    }
  },
});
