import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { connected, freshPlace, upTo } from '../sql/rig.ts';
import { engines, linesIn, Till } from '../sql/tables.ts';
import { pickSeed, randomFrom } from '../store/random.ts';
import { start } from '../support/actors.ts';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { startInstance } from './instance.ts';

const POINTS = ['before its batch', 'half-way', 'after its commit'];
/** Set `FAULTS` for a longer run. */
const FAULTS = Number(process.env.FAULTS ?? 4);

async function stage(engine, backend) {
  const [place, store] = [await freshPlace(engine), await freshUrl(backend)];
  const database = connected(place);
  const writer = await start({ store, actors: [Till] });
  let sold = 0;
  const sell = (count) =>
    Promise.all(upTo(count).map(() => writer.ref(Till, `${sold % 5}`).ask('sell', ++sold)));
  return {
    database,
    sell,
    async launch() {
      const instance = startInstance({ place, store, leaseMs: 400, pollMs: 20 }, 'sales.fixture.ts');
      onTestFinished(() => instance.kill());
      await instance.ready;
      return instance;
    },
    /** Sells until the instance has given itself the signal at that point. */
    async trap(instance, point, signal) {
      const mark = join(tempDirectory(), 'sprung');
      await instance.call('arm', { point, signal, mark });
      await sell(20);
      await expect.poll(() => existsSync(mark)).toBe(true);
    },
    async check(instance) {
      await instance.call('caughtUp');
      expect(await linesIn(database)).toEqual(upTo(sold));
    },
  };
}

describe.each(engines)('tables on %s', (engine) => {
  test('each event counts once through a kill at each point of a batch, and in a rebuild', async () => {
    const { launch, trap, check } = await stage(engine, 'sqlite');
    let instance = await launch();
    for (const point of POINTS) {
      await check(instance);
      await trap(instance, point, 'SIGKILL');
      instance = await launch();
    }
    await check(instance);
    await instance.call('arm', {
      point: 'half-way',
      signal: 'SIGKILL',
      mark: join(tempDirectory(), 'sprung'),
    });
    expect(await instance.attempt('rebuild')).toEqual({ code: 'DIED' });
    await check(await launch());
  });

  test.each(POINTS)('an instance that froze %s thaws, and counts nothing twice', async (point) => {
    const { launch, trap, check, sell } = await stage(engine, 'postgres');
    const frozen = await launch();
    await check(frozen);
    await trap(frozen, point, 'SIGSTOP');
    const other = await launch();
    await sell(10);
    // Nothing can take SQLite's write lock from a process that lives.
    if (engine === 'sqlite' && point === 'half-way') await sleep(600);
    else {
      await check(other);
      if (point === 'before its batch') await other.call('rebuild');
    }
    frozen.signal('SIGCONT');
    await sell(10);
    await check(other);
    await other.kill();
    await sell(10);
    await check(frozen);
  });

  test('each event counts once through kills, freezes and rebuilds at random', {
    timeout: 120_000 + FAULTS * 5000,
  }, async () => {
    const random = randomFrom(pickSeed(`SQL projections on ${engine}`));
    const { launch, check, sell, database } = await stage(engine, 'postgres');
    const instances = await Promise.all([launch(), launch()]);
    await check(instances[0]);
    let isOver = false;
    const selling = (async () => {
      for (; !isOver; await sleep(20)) await sell(5);
    })();
    try {
      for (let fault = 0; fault < FAULTS; fault++) {
        const i = random(2);
        if (random(2) === 0) void instances[random(2)].attempt('rebuild');
        await sleep(random(100));
        if (fault % 2 === 0) instances[i] = await instances[i].kill().then(launch);
        else {
          instances[i].signal('SIGSTOP');
          await sleep(200 + random(800));
          instances[i].signal('SIGCONT');
        }
        const lines = await linesIn(database);
        expect(lines).toHaveLength(new Set(lines).size);
      }
    } finally {
      isOver = true;
      await selling;
    }
    // Each has dealt with its last call before either is asked for the tables.
    for (const instance of instances) await instance.call('caughtUp');
    await expect.poll(() => check(instances[0]).then(() => true)).toBe(true);
  });
});
