import { openStore } from 'perdure';
import { type Backend, CALLERS, paymentOf, storeOf } from '../account.ts';
import { confirm, load, type Measured, peakRssMb, type Setting, timed } from '../measure.ts';

const keyOf = (n: number): string => `${n}`.padStart(12, '0');

/** The store with no actors: puts, then gets and scans of what was put. With a TTL, only the puts. */
export async function collection(setting: Setting, backend: Backend, ttlMs?: number): Promise<Measured> {
  const { seconds } = setting;
  const db = await openStore(storeOf(backend, setting));
  const events = await db.createCollection('events', 'bench');
  const values = Array.from({ length: 65_521 }, (_, n) => Buffer.from(JSON.stringify(paymentOf(n))));
  const options = ttlMs === undefined ? undefined : { ttlMs };
  const put = await load(CALLERS, seconds, (n) =>
    events.put(keyOf(n), values[n % values.length] as Buffer, options),
  );
  const scan = async (): Promise<void> => {
    let found = 0;
    for await (const { value } of events.iter()) if (value.length > 0) found++;
    confirm('entries', found, put.total);
  };
  try {
    await scan();
    if (ttlMs !== undefined) return { [`put-ttl/${backend}`]: put.figures };
    const get = await load(CALLERS, seconds, (n) => events.get(keyOf((n * 7919) % put.total)));
    let scans = 0;
    const ms = await timed(async () => {
      for (const until = performance.now() + seconds * 1000; performance.now() < until; scans++) await scan();
    });
    return {
      [`put/${backend}`]: put.figures,
      [`get/${backend}`]: get.figures,
      [`iter/${backend}`]: { perSecond: (scans * put.total * 1000) / ms, rssMb: peakRssMb() },
    };
  } finally {
    await db.stop();
  }
}
