// On PostgreSQL commits end in any order, and get their places in the feed afterwards.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { COMMIT, holdCommit, SYNC_BYTES } from '../postgres/probes.ts';
import { startProxy } from '../postgres/proxy.ts';
import { pickSeed, randomFrom } from '../store/random.ts';
import { all, start } from '../support/actors.ts';
import { startPostgres, withParameters } from '../support/postgres.ts';
import { freshUrl } from '../support/stores.ts';
import { checkHistory, HOT, relayRequest } from './history.ts';
import { startInstance } from './instance.ts';
import { Ledger, Relay, relay } from './relay.ts';

/** Each round has every fault once. */
const ROUNDS = Number(process.env.ROUNDS ?? 1);
vi.setConfig({ testTimeout: 300_000 * ROUNDS });

/** Clients that retry each request, on any instance, until it is answered. `ticks` order what they did. */
function startClients(instances, random) {
  const requests = [];
  let [ticks, answered, running] = [0, 0, true];
  const clients = Array.from({ length: 12 }, async () => {
    while (running) {
      const request = { ...relayRequest(`${requests.length}`, random), askedAt: ticks++ };
      requests.push(request);
      while (request.seq === undefined && running !== null) {
        const asked = instances[random(instances.length)].attempt('pass', request.id, request.input);
        const { value, code } = await Promise.race([asked, sleep(500, { code: 'SILENT' })]);
        if (code === undefined) Object.assign(request, { seq: value, answeredAt: ticks++ });
        else await sleep(10);
      }
      answered++;
    }
  });
  onTestFinished(() => {
    running = null;
  });
  return {
    requests,
    progress: (from = answered) =>
      expect.poll(() => answered, { timeout: 60_000 }).toBeGreaterThan(from + 60),
    async finish() {
      running = false;
      await Promise.all(clients);
    },
  };
}

test('the feed is complete, dense and in causal order, through kills, freezes, cuts and restarts', async () => {
  const random = randomFrom(pickSeed('history'));
  const server = await startPostgres({ own: true });
  onTestFinished(server.stop);
  const store = withParameters(server.url, { freezeTimeoutMs: 1000 });
  const proxies = [await startProxy(store), await startProxy(store), await startProxy(store)];
  const instanceAt = (n) => {
    const instance = startInstance({ store: proxies[n].url, pollMs: 20, leaseMs: 400 }, 'relay.fixture.ts');
    onTestFinished(instance.kill);
    return instance;
  };
  const instances = proxies.map((_, n) => instanceAt(n));
  await Promise.all(instances.map(({ ready }) => ready));
  const observer = await start({ ...relay, store: withParameters(store, { readOnly: 'true' }) });
  const { requests, progress, finish } = startClients(instances, random);

  const faults = {
    async kill(n) {
      await instances[n].kill();
      instances[n] = instanceAt(n);
      await instances[n].ready;
    },
    async freeze(n) {
      instances[n].signal('SIGSTOP');
      await progress();
      instances[n].signal('SIGCONT');
    },
    cut: (n) => proxies[n].cut(),
    async loseAnswer(n) {
      const { chunk, client, server } = await proxies[n].catch(COMMIT);
      server.end(chunk);
      client.destroy();
    },
    async holdCommit(n) {
      const { chunk, server, resume } = await proxies[n].catch(COMMIT);
      server.write(chunk.subarray(0, -SYNC_BYTES));
      await progress();
      resume(chunk.subarray(-SYNC_BYTES));
      // If it was evicted meanwhile, its client hears of that now.
      if (server.destroyed) proxies[n].cut();
    },
    restart: () => server.restart({ crash: random(2) === 0 }),
  };
  const glimpses = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const left = Object.values(faults); left.length > 0; ) {
      await progress();
      // A trim may overtake this reader. What it has seen until then counts.
      try {
        for await (const event of observer.feed({ after: glimpses.at(-1)?.position ?? 0 }))
          glimpses.push(event);
      } catch (error) {
        expect(error.code).toBe('ENTRY_NOT_FOUND');
      }
      await left.splice(random(left.length), 1)[0](random(instances.length));
    }
  }
  await progress();
  await finish();
  await expect.poll(() => all(observer.pending()), { timeout: 60_000 }).toEqual([]);
  await observer.projection(Ledger).caughtUp();
  expect(await Promise.all(instances.map(({ stop }) => stop()))).toEqual([0, 0, 0]);

  const events = (await all(observer.projection(Ledger).iter())).flatMap(({ row }) => row);
  checkHistory(events, requests);
  expect(await all(observer.deadLetters.list())).toEqual([]);
  const left = await all(observer.feed());
  expect([glimpses.length > 0, left.length < events.length]).toEqual([true, true]);
  for (const seen of [...glimpses, ...left]) expect(seen).toMatchObject(events[seen.position - 1]);
  for (const id of HOT) {
    expect(await observer.ref(Relay, id).ask('count')).toBe(events.filter((event) => event.id === id).length);
  }
});

test('a commit that is held for long holds up its own actor, and no other, nor the feed', async () => {
  const store = withParameters(await freshUrl('postgres'), { freezeTimeoutMs: 3_600_000 });
  const proxy = await startProxy(store);
  const [slow, quick] = [
    await start({ actors: [Relay], store: proxy.url }),
    await start({ ...relay, store }),
  ];
  const pass = (system, id, key, route = []) =>
    system.ref(Relay, id).ask('pass', { key, route, end: 'here' });
  const ledger = async () => {
    await quick.projection(Ledger).caughtUp();
    return (await all(quick.projection(Ledger).iter())).map(({ row: [{ id, data }] }) => `${id} ${data.key}`);
  };
  const caught = proxy.catch('the-held-one');
  const held = pass(slow, 'a', 'the-held-one', ['z']);
  const { finish } = await holdCommit(store, caught);

  // These two share a group.
  const [waiting] = [pass(quick, 'a', 'behind'), await pass(quick, 'b', 'first')];
  await pass(quick, 'b', 'second', ['c']);
  await expect.poll(ledger).toEqual(['b first', 'b second', 'c second']);
  finish();
  expect([await held, await waiting]).toEqual([1, 2]);
  await expect.poll(ledger).toHaveLength(6);
  const [, , , cause, ...effects] = await ledger();
  expect([cause, effects.sort()]).toEqual(['a the-held-one', ['a behind', 'z the-held-one']]);
});
