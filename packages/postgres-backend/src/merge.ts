import type { Awaitable, DriverReader } from '@perdure/store';

/** A statement stops taking further calls at this many addresses or ranges. */
const MOST_ITEMS = 500;

interface Call<Item, Result> {
  readonly items: readonly Item[];
  resolve(results: Result[]): void;
  reject(error: unknown): void;
}

/**
 * Lets reads that are asked for together share a statement, so that a thousand actors that wake at once do
 * not cost a thousand round trips, nor queue for the pool ahead of the writer.
 */
export function mergeReads(reader: DriverReader, lanes: number): DriverReader {
  return { ...reader, get: merged(reader.get, lanes), scan: merged(reader.scan, lanes) };
}

/** A call never joins a statement that has started, so it sees whatever was stored before it was made. */
function merged<Item, Result>(
  read: (items: readonly Item[]) => Awaitable<Result[]>,
  lanes: number,
): (items: readonly Item[]) => Promise<Result[]> {
  const queue: Call<Item, Result>[] = [];
  let running = 0;

  async function answer(calls: readonly Call<Item, Result>[]): Promise<void> {
    try {
      const results = await read(calls.flatMap(({ items }) => items));
      let at = 0;
      for (const { items, resolve } of calls) {
        resolve(results.slice(at, at + items.length));
        at += items.length;
      }
    } catch (error) {
      for (const { reject } of calls) reject(error);
    }
  }

  async function drain(): Promise<void> {
    while (queue.length > 0) {
      let count = 0;
      for (let size = 0; count < queue.length && size < MOST_ITEMS; count++) {
        size += (queue[count] as Call<Item, Result>).items.length;
      }
      await answer(queue.splice(0, count));
    }
    running--;
  }

  return (items) =>
    new Promise((resolve, reject) => {
      queue.push({ items, resolve, reject });
      if (running === lanes) return;
      running++;
      // After the promise jobs that are pending, which is when the calls of one burst have all been made.
      process.nextTick(drain);
    });
}
