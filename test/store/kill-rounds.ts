import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { openStore } from 'perdure';
import { start } from './child.ts';
import { verifyLanes } from './ledger.ts';

const LANES = 8;

/**
 * Kills a writer of one new store again and again. After each kill, every batch must be whole or absent, and
 * every acknowledged one present. Gives the number of batches stored.
 */
export async function killRounds(url, rounds, random) {
  let heads = new Array(LANES).fill(0);
  for (let round = 0; round < rounds; round++) {
    // Every other writer commits through its commit thread.
    const writer = start('writer', [url, LANES, round % 2 === 1]);
    // Some kills fall around the creation or recovery of the store. The last one always follows writes.
    const early = round < rounds - 1 && (round === 0 || random(4) === 0);
    await writer.reported(early ? 1 : 2 + random(1400));
    await sleep(random(early ? 60 : 10));
    await writer.kill();

    const acknowledged = [...heads];
    for (const [lane, n] of writer.messages.slice(1)) acknowledged[lane] = n;
    // A read-only open leaves the recovery to the next writer, which may be killed in the middle of it.
    const readOnly = random(2) === 0 && acknowledged.some(Boolean);
    await using db = await openStore(url, { readOnly });
    heads = await verifyLanes(db, LANES);
    for (const [lane, head] of heads.entries()) {
      // One batch of each lane may have been stored and not yet acknowledged.
      assert.ok(
        head === acknowledged[lane] || head === acknowledged[lane] + 1,
        `Round ${round}, lane ${lane}: ${acknowledged[lane]} batches were acknowledged, and ${head} are stored`,
      );
    }
  }
  return heads.reduce((sum, head) => sum + head);
}
