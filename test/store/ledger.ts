// A workload whose every batch can be checked afterwards. Each lane writes numbered batches, one after
// another, across three families. The lane's head says which batch was last, and so what all three must hold.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';

/** Batch n deletes what batch n - WINDOW put, so that a long run stays small and leaves work for compaction. */
const WINDOW = 40;
/** From 2 KiB on, RocksDB keeps a value in a blob file. */
const SIZES = [20, 150, 150, 900, 3000, 150, 40_000];

const keyOf = (n) => `${n}`.padStart(9, '0');

/** Bytes that no compression shrinks, and that differ from batch to batch. */
export function noise(label, size) {
  return createHash('shake128', { outputLength: size }).update(label).digest();
}

const payload = (lane, n) => noise(`${lane} ${n}`, SIZES[n % SIZES.length]);

export async function openLane(scope, lane) {
  const log = await scope.createCollection('log', `${lane}`);
  const latest = await scope.createCollection('latest', `${lane}`);
  const head = await scope.createState('heads', `${lane}`);
  return {
    head: async () => Number(Buffer.from((await head.find()) ?? '0').toString()),
    write: (n) =>
      scope
        .batch()
        .put(log, keyOf(n), payload(lane, n))
        .del(log, keyOf(n - WINDOW))
        .put(latest, keyOf(n), Buffer.from(''), { ttlMs: 86_400_000 })
        .del(latest, keyOf(n - 1))
        .put(head, Buffer.from(`${n}`))
        .commit(),
    /** Gives the number of the last batch, once it has seen all of that batch and nothing of a later one. */
    async verify() {
      const last = await this.head();
      const entries = await Array.fromAsync(log.iter());
      const numbers = Array.from({ length: Math.min(last, WINDOW) }, (_, i) => last - i).reverse();
      const found = entries.map(({ key }) => key);
      assert.deepEqual(
        found,
        numbers.map(keyOf),
        `The log of lane ${lane} does not end at its head, ${last}`,
      );
      for (const [i, n] of numbers.entries()) {
        assert.ok(payload(lane, n).equals(entries[i].value), `Batch ${n} of lane ${lane} has wrong bytes`);
      }
      assert.deepEqual(await Array.fromAsync(latest.keys()), numbers.slice(-1).map(keyOf));
      return last;
    },
  };
}

/** Checks the first lanes at one point in time, and gives their heads. */
export async function verifyLanes(db, lanes = 1) {
  using view = await db.view();
  const heads = [];
  for (let lane = 0; lane < lanes; lane++) heads.push(await (await openLane(view, lane)).verify());
  return heads;
}

/** Adds batches to lane 0, each in a commit of its own. */
export async function extendLane(db, count) {
  const lane = await openLane(db, 0);
  const last = await lane.head();
  for (let n = last + 1; n <= last + count; n++) await lane.write(n);
}
