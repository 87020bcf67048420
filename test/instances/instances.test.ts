import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { all, start } from '../support/actors.ts';
import { startPostgres, withParameters } from '../support/postgres.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, sharedBackends } from '../support/stores.ts';
import { Account, Balances, fold } from './bank.ts';
import { startClients } from './clients.ts';
import { startInstance } from './instance.ts';

// A run starts a database twice and four processes, which takes long on a busy machine.
vi.setConfig({ testTimeout: 300_000 });

function instanceOn(store) {
  const instance = startInstance({ store, pollMs: 20, leaseMs: 400 });
  onTestFinished(instance.kill);
  return instance;
}

/** Read-only, so that all work is the instances' own. */
const observe = (store) =>
  start({
    store: `${store}${store.includes('?') ? '&' : '?'}readOnly=true`,
    actors: [Account],
    projections: [Balances],
  });

/** Waits until no timer or send is left, and the projection has caught up. */
async function settled(observer) {
  const waiting = (family) => raw(observer.store).entries(family, '');
  await expect.poll(async () => [...(await waiting('due')), ...(await waiting('outbox'))].length).toBe(0);
  await observer.projection(Balances).caughtUp();
}

/** Checks what must hold of any run, and gives each event with the balance after it, by its request's key. */
async function audit(observer) {
  const feed = await all(observer.feed());
  expect(feed.map(({ position }) => position)).toEqual(feed.map((_, i) => i + 1));
  const rows = new Map();
  const byKey = new Map();
  for (const event of feed) {
    const row = fold(rows.get(event.id), event);
    expect(row.balance).toBeGreaterThanOrEqual(0);
    rows.set(event.id, row);
    byKey.set(event.data.key, [...(byKey.get(event.data.key) ?? []), { ...event, balance: row.balance }]);
  }
  expect(await all(observer.ids(Account))).toEqual([...rows.keys()].sort());
  for (const [id, { balance }] of rows) {
    const ref = observer.ref(Account, id);
    const history = await all(ref.history());
    expect(history.map(({ seq }) => seq)).toEqual(history.map((_, i) => i + 1));
    expect(feed.filter((event) => event.id === id)).toMatchObject(history);
    expect(await ref.ask('balance')).toBe(balance);
  }
  const projected = await all(observer.projection(Balances).iter());
  expect(new Map(projected.map(({ key, row }) => [key, row]))).toEqual(rows);
  return byKey;
}

/** Three instances under load: one is killed and replaced, one is frozen and thawed, and the database restarts. */
async function survive(store, { restart, mayHoldUpOthers }) {
  const instances = [0, 1, 2].map(() => instanceOn(store));
  expect(await Promise.all(instances.map(({ ready }) => ready))).toEqual([{}, {}, {}]);
  const clients = startClients(instances);
  onTestFinished(clients.abandon);
  const progress = async (unless = () => false) => {
    const goal = clients.answered.length + 60;
    await expect.poll(() => clients.answered.length >= goal || unless()).toBe(true);
  };
  /** The one that has done most for the projection, so that the fault hits a holder of a lease. */
  const busiest = async () => {
    const counts = await Promise.all(instances.map(async ({ call }) => (await call('counts')).projected));
    return counts.indexOf(Math.max(...counts));
  };

  await progress();
  const killed = await busiest();
  await instances[killed].kill();
  await progress();
  instances[killed] = instanceOn(store);
  await instances[killed].ready;
  await progress();

  const frozen = instances[await busiest()];
  frozen.signal('SIGSTOP');
  const silences = () => clients.failures.filter((code) => code === 'SILENT').length;
  const before = silences();
  await progress(() => mayHoldUpOthers && silences() > before + 20);
  await expect.poll(silences).toBeGreaterThan(before);
  frozen.signal('SIGCONT');
  await progress();

  if (restart) {
    await restart();
    await progress();
  }
  await clients.finish();
  const observer = await observe(store);
  await settled(observer);
  expect(await Promise.all(instances.map(({ stop }) => stop()))).toEqual([0, 0, 0]);

  const byKey = await audit(observer);
  for (const { id, command, input, value, code, unanswered } of clients.answered) {
    const events = byKey.get(input.key) ?? [];
    byKey.delete(input.key);
    const effects = {
      deposit: [{ id, type: 'Deposited' }],
      withdraw: [{ id, type: 'Withdrawn' }],
      transfer: [
        { id, type: 'Sent' },
        { id: input.to, type: 'Received' },
      ],
      promise: [
        { id, type: 'Promised' },
        { id, type: 'Paid' },
      ],
    }[command];
    // A refusal is not remembered, so a try that was still under way elsewhere may have passed later.
    const stored = code === undefined || (unanswered && events.length > 0);
    expect(events, `${command} ${input.key}`).toMatchObject(stored ? effects : []);
    if (code === undefined) expect(value, `the reply to ${input.key}`).toBe(events[0].balance);
  }
  expect([...byKey.keys()]).toEqual([]);
  const outcomes = new Set(clients.answered.map(({ command, code }) => code ?? command));
  expect([...outcomes].sort()).toEqual(['REFUSED', 'deposit', 'promise', 'transfer', 'withdraw']);
  expect(clients.failures).toContain('DIED');
  const expected = ['DIED', 'SILENT', 'STORE', 'GET', 'CONFLICT', 'OUTCOME_UNKNOWN'];
  expect(clients.failures.filter((code) => !expected.includes(code))).toEqual([]);
}

test('postgres: three processes keep one history through a kill, a freeze and a crash of the database', async () => {
  const server = await startPostgres({ own: true });
  onTestFinished(server.stop);
  await survive(withParameters(server.url, { freezeTimeoutMs: 1000 }), {
    restart: () => server.restart({ crash: true }),
  });
});

test('sqlite: three processes keep one history through a kill and a freeze', async () => {
  // Nothing can take a file lock from a process that froze while it held it.
  await survive(await freshUrl('sqlite'), { mayHoldUpOthers: true });
});

describe.each(sharedBackends)('%s: an instance is halfway through a timer, a send and a batch', (backend) => {
  test.each(['dies', 'freezes'])(
    'when it %s, another takes over, and each takes effect once',
    async (fault) => {
      const store = await freshUrl(backend);
      const first = instanceOn(store);
      await first.call('hold');
      await first.call('ask', 'a', 'deposit', { key: 'd', amount: 10 });
      await first.call('ask', 'a', 'transfer', { key: 't', amount: 3, to: 'b' });
      await first.call('ask', 'c', 'promise', { key: 'p', amount: 5 });
      await expect.poll(() => first.call('held')).toEqual(['projection', 'send', 'timer']);
      await (fault === 'dies' ? first.kill() : first.call('freeze'));

      const second = instanceOn(store);
      const observer = await observe(store);
      await settled(observer);
      await expect
        .poll(() => second.call('counts'))
        .toEqual({ timersFired: 1, sendsDelivered: 1, projected: 5 });
      if (fault === 'freezes') {
        first.signal('SIGCONT');
        await first.call('release');
        // These queue behind its stale turns.
        expect([await first.call('ask', 'b', 'balance'), await first.call('ask', 'c', 'balance')]).toEqual([
          3, 5,
        ]);
        expect(await first.call('counts')).toMatchObject({ timersFired: 0, sendsDelivered: 0 });
        expect(await first.stop()).toBe(0);
      }
      const types = [...(await audit(observer))].map(([key, events]) => [
        key,
        ...events.map(({ type }) => type),
      ]);
      expect(types).toEqual([
        ['d', 'Deposited'],
        ['t', 'Sent', 'Received'],
        ['p', 'Promised', 'Paid'],
      ]);
    },
  );
});
