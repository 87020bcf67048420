import { expect, onTestFinished, test } from 'vitest';
import { all, defineAccount, start } from '../support/actors.ts';
import { sql } from '../support/postgres.ts';
import { open } from '../support/stores.ts';
import { bytes, COMMIT, keysOf } from './probes.ts';
import { startProxy } from './proxy.ts';
import { startReplicated } from './replicated.ts';

async function behindOneAddress() {
  const pair = await startReplicated();
  onTestFinished(pair.stop);
  const proxy = await startProxy(pair.primary.url);
  const failOver = async () => {
    await pair.failOver();
    proxy.redirect(pair.standby.url);
  };
  return { pair, proxy, url: proxy.url, failOver };
}

test.each([
  ['at work', async () => {}],
  [
    'cut off from its standby, with its commits interrupted',
    async (pair) => {
      await pair.detach();
      for (const how of ['terminate', 'cancel', 'terminate', 'cancel']) await pair.interrupt(how);
      await pair.someoneAwaitsStandby();
    },
  ],
])('when the primary dies %s, the promoted standby has all that any reply showed', async (_, disturb) => {
  const { pair, url, failOver } = await behindOneAddress();
  const Account = defineAccount();
  const systems = [
    await start({ store: url, actors: [Account] }),
    await start({ store: url, actors: [Account] }),
  ];
  const ids = ['a', 'b', 'c', 'd'];
  /** Each deposit has an amount of its own, by which it is found again. */
  const deposits = [];
  const balances = [];
  let [amounts, acknowledged, running] = [0, 0, true];
  onTestFinished(() => {
    running = false;
  });
  const callers = systems.flatMap((system) =>
    ids.map(async (id) => {
      const account = system.ref(Account, id);
      while (running) {
        const amount = ++amounts;
        const reply = await account.ask('deposit', { amount }).catch((error) => error.code);
        deposits.push({ id, amount, reply });
        if (typeof reply === 'number') acknowledged++;
        await account.ask('balance').then(
          (balance) => balances.push({ id, balance }),
          () => {},
        );
      }
    }),
  );
  const progress = (from = acknowledged) => expect.poll(() => acknowledged).toBeGreaterThan(from + 100);

  await progress();
  await disturb(pair);
  await failOver();
  await progress();
  running = false;
  await Promise.all(callers);

  const witness = await start({ store: pair.standby.url, actors: [Account] });
  const balanceAfter = new Map();
  const totals = new Map();
  const held = new Set(ids.map((id) => `${id} 0`));
  for (const { id, data } of await all(witness.feed())) {
    expect(balanceAfter.has(data.amount)).toBe(false);
    totals.set(id, (totals.get(id) ?? 0) + data.amount);
    balanceAfter.set(data.amount, totals.get(id));
    held.add(`${id} ${totals.get(id)}`);
  }
  const wrong = deposits.filter(({ amount, reply }) =>
    typeof reply === 'number'
      ? balanceAfter.get(amount) !== reply
      : balanceAfter.has(amount) && !['OUTCOME_UNKNOWN', 'TIMEOUT'].includes(reply),
  );
  expect(wrong).toEqual([]);
  expect(balances.filter(({ id, balance }) => !held.has(`${id} ${balance}`))).toEqual([]);
  for (const id of ids) expect(await witness.ref(Account, id).ask('balance')).toBe(totals.get(id));
});

test('the new primary does not vouch for what was read on the old one', async () => {
  const { pair, proxy, url, failOver } = await behindOneAddress();
  const [writer, reader] = [await open(url), await open(url)];
  const [written, read] = [
    await writer.createCollection('items', 'p'),
    await reader.createCollection('items', 'p'),
  ];
  await written.put('before', bytes(''));
  await pair.detach();
  const put = written.put('lost', bytes(''));
  await pair.interrupt('terminate');
  const reads = Promise.all([read.find('lost'), keysOf(read)]);
  const barriers = () => sql(pair.primary.url, "SELECT FROM pg_locks WHERE locktype = 'advisory'");
  await Promise.race([put, expect.poll(barriers).toHaveLength(2)]);
  const sentAgain = proxy.catch(COMMIT);
  await failOver();
  expect(await reads).toEqual([undefined, ['before']]);
  const { chunk, resume } = await sentAgain;
  resume(chunk);
  await put;
  expect(await keysOf(read)).toEqual(['before', 'lost']);
});
