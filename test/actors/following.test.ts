import { injectFaults } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { all, defineAccount, start } from '../support/actors.ts';
import { backends, freshUrl, open, sharedBackends } from '../support/stores.ts';

const Account = defineAccount();
const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const deposit = (ref) => ref.ask('deposit', { amount: 1 });
const seqs = async (stream) => (await all(stream)).map(({ seq }) => seq);

function follower(ref, options = {}) {
  const seen = [];
  const ended = (async () => {
    for await (const { seq } of ref.history({ follow: true, ...options })) seen.push(seq);
  })();
  return { seen, ended };
}

describe.each(backends)('%s', (backend) => {
  test("a follower gets its actor's events once each, old and new, until an abort, a bound or the stop", async () => {
    const system = await start({ store: await freshUrl(backend), actors: [Account] });
    const [a, b] = ['a', 'b'].map((id) => system.ref(Account, id));
    await Promise.all([a, a, b].map(deposit));
    const abort = new AbortController();
    const [whole, aborted, bounded, limited] = [
      {},
      { from: 3, signal: abort.signal },
      { from: 2, to: 4 },
      { limit: 3 },
    ].map((options) => follower(a, options));
    for (let i = 0; i < 20; i++) await Promise.all([a, b, a].map(deposit));
    await Promise.all([bounded.ended, limited.ended]);
    expect([bounded.seen, limited.seen]).toEqual([[2, 3, 4], upTo(3)]);
    await expect.poll(() => [whole.seen, aborted.seen]).toEqual([upTo(42), upTo(42).slice(2)]);
    abort.abort();
    await aborted.ended;
    await deposit(a);
    await expect.poll(() => whole.seen).toEqual(upTo(43));
    expect(system.stopping.aborted).toBe(false);
    await Promise.all([system.stop(), whole.ended]);
    expect(system.stopping.aborted).toBe(true);
  });

  test('a follower is told of events that are gone, and of a start that the actor has not reached', async () => {
    const Trimmed = defineAccount({ snapshot: { every: false, trim: true } });
    const system = await start({ store: await freshUrl(backend), actors: [Trimmed] });
    const ref = system.ref(Trimmed, 'a');
    const follow = (options) => seqs(ref.history({ follow: true, ...options }));
    const gone = { code: 'ENTRY_NOT_FOUND', message: expect.stringContaining('events 2 to 3 of') };
    await Promise.all([ref, ref, ref].map(deposit));
    await ref.ask('snapshot');
    await expect.poll(() => seqs(ref.history())).toEqual([]);
    await expect(follow({ from: 2 })).rejects.toMatchObject(gone);
    await deposit(ref);
    await expect(follow({ from: 2, limit: 0 })).rejects.toMatchObject(gone);
    expect([await follow({ limit: 1 }), await follow({ from: 5, limit: 0 })]).toEqual([[4], []]);
    await expect(follow({ from: 6 })).rejects.toMatchObject({ code: 'CONFIG' });

    const caughtUp = follower(ref);
    await expect.poll(() => caughtUp.seen).toEqual([4]);
    await ref.erase();
    await expect(follow({ from: 4 })).rejects.toMatchObject({ code: 'ENTRY_NOT_FOUND' });
    await deposit(ref);
    await expect.poll(() => caughtUp.seen).toEqual([4, 5]);
  });
});

test.each(sharedBackends)('%s: a follower gets what other instances store', async (backend) => {
  const options = { store: await freshUrl(backend), actors: [Account], pollMs: 10 };
  const [here, there] = [await start(options), await start(options)].map((each) => each.ref(Account, 'a'));
  const { seen } = follower(here);
  for (const round of upTo(5)) {
    await deposit(here);
    await deposit(there);
    await expect.poll(() => seen).toEqual(upTo(2 * round));
  }
});

test('followers read nothing while other actors are busy, and outlast reads that fail', async () => {
  let failing = 0;
  let reads = 0;
  const store = injectFaults(await open('memory:'), ({ kind, prefixes }) => {
    if (kind !== 'read') return undefined;
    if (prefixes.includes('account/idle')) reads++;
    return failing-- > 0 ? { fail: 'before' } : undefined;
  });
  const system = await start({ store, actors: [Account] });
  const [idle, busy] = ['idle', 'busy'].map((id) => system.ref(Account, id));
  const [waiting, following] = [follower(idle), follower(busy)];
  await deposit(busy);
  await expect.poll(() => following.seen).toEqual([1]);
  const before = reads;
  for (let i = 0; i < 50; i++) await deposit(busy);
  await expect.poll(() => following.seen).toEqual(upTo(51));
  expect([before > 0, reads]).toEqual([true, before]);

  failing = 6;
  await deposit(busy);
  await expect.poll(() => following.seen).toEqual(upTo(52));
  await expect.poll(() => failing).toBeLessThanOrEqual(0);
  await deposit(idle);
  await expect.poll(() => waiting.seen).toEqual([1]);
  expect(system.logger.lines).toContain('error: Following an actor failed, and is tried again');
});

test.each([{ follow: 'yes' }, { signal: {} }, { follow: true, from: -1 }, { follow: true, limit: 0.5 }])(
  'history refuses %o',
  async (options) => {
    const system = await start({ store: 'memory:', actors: [Account] });
    await expect(all(system.ref(Account, 'a').history(options))).rejects.toMatchObject({ code: 'CONFIG' });
  },
);
