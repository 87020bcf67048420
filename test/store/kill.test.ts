import { join } from 'node:path';
import { openStore } from 'perdure';
import { expect, test } from 'vitest';
import { diskBackends, freshUrl, tempDirectory } from '../support/stores.ts';
import { onLinux, start } from './child.ts';
import { killRounds } from './kill-rounds.ts';
import { extendLane, verifyLanes } from './ledger.ts';
import { pickSeed, randomFrom } from './random.ts';

test.each(diskBackends)(
  '%s: after SIGKILL every batch is whole or absent, and none is lost',
  async (backend) => {
    const url = await freshUrl(backend);
    expect(await killRounds(url, 4, randomFrom(pickSeed(`kill ${backend}`)))).toBeGreaterThan(0);
  },
);

// Random kills seldom hit the few milliseconds of creation. RocksDB publishes each step of it by a rename, and
// SQLite by a sync. `KILL_AT` names another system call.
test.runIf(onLinux).each([
  ['lsm', '/^rename'],
  ['sqlite', 'fsync'],
])('%s: a store that is killed at any step of its creation opens afterwards', async (backend, step) => {
  const call = process.env.KILL_AT ?? step;
  let kills = 0;
  for (;;) {
    const url = await freshUrl(backend);
    const inject = `--inject=${call}:signal=KILL:when=${kills + 1}`;
    const under = ['strace', `--output=${join(tempDirectory(), 'trace')}`, `--trace=${call}`, inject];
    const [, signal] = await start('open', [url], { under }).closed;
    await using db = await openStore(url);
    await extendLane(db, 1);
    expect(await verifyLanes(db)).toEqual([1]);
    if (signal !== 'SIGKILL') break;
    kills++;
  }
  expect(kills).toBeGreaterThan(1);
});
