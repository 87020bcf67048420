import { injectFaults } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { all, defineAccount, InsufficientFunds, start } from '../support/actors.ts';
import { diskBackends, freshUrl, open, sharedBackends } from '../support/stores.ts';

const seqs = async (ref) => (await all(ref.history())).map(({ seq }) => seq);
const one = { amount: 1 };

describe.each(sharedBackends)('%s, with two systems', (backend) => {
  async function setUp(overrides?, decide = () => undefined, second = {}) {
    const url = await freshUrl(backend);
    const Account = defineAccount(overrides);
    const systems = [
      await start({ store: injectFaults(await open(url), decide), actors: [Account] }),
      await start({ store: url, actors: [Account], ...second }),
    ];
    return [...systems.map((system) => system.ref(Account, 'x')), ...systems];
  }

  test('a stale writer catches up, and decides again', async () => {
    const [a, b, system] = await setUp();
    await a.ask('deposit', { amount: 10 });
    await b.ask('withdraw', { amount: 10 });
    await expect(a.ask('withdraw', { amount: 10 })).rejects.toBeInstanceOf(InsufficientFunds);
    expect(await seqs(a)).toEqual([1, 2]);
    expect((await system.metrics()).conflicts).toBe(1);
  });

  test('a query and a refusal reflect what the other has acknowledged', async () => {
    const [a, b] = await setUp();
    expect(await a.ask('balance')).toBe(0);
    await b.ask('deposit', one);
    expect(await a.ask('balance')).toBe(1);
    await b.ask('deposit', one);
    expect(await a.ask('withdraw', { amount: 2 })).toBe(0);
  });

  test('a stale writer is fenced out even where a trim has freed its next key', async () => {
    const [a, b] = await setUp({ snapshot: { every: 100, trim: true } });
    for (let i = 0; i < 5; i++) await a.ask('deposit', one);
    await Promise.all(Array.from({ length: 195 }, () => b.ask('deposit', one)));
    await expect.poll(() => seqs(b)).toEqual([]);
    expect(await a.ask('deposit', one)).toBe(201);
    expect(await seqs(a)).toEqual([201]);
  });

  test('a stale writer is fenced out by an erasure', async () => {
    const [a, b] = await setUp();
    for (let round = 1; round <= 2; round++) {
      expect(await a.ask('deposit', { amount: 5 })).toBe(5);
      await b.erase();
    }
    expect(await a.ask('balance')).toBe(0);
  });

  test('both at once make one history with no gap', async () => {
    const [a, b] = await setUp({ snapshot: { every: 7 } });
    const caller = async (ref) => {
      const replies = [];
      for (let i = 0; i < 10; i++) replies.push(await ref.ask('deposit', one));
      return replies;
    };
    const replies = await Promise.all([a, b, a, b, a, b].map(caller));
    const expected = Array.from({ length: 60 }, (_, i) => i + 1);
    expect(replies.flat().sort((x, y) => x - y)).toEqual(expected);
    expect(await seqs(b)).toEqual(expected);
  });

  test('a command that always loses ends in CONFLICT, and is not stored', async () => {
    let tries = 0;
    const overtaken = ({ kind, names }) =>
      kind === 'commit' && names.includes('perdure_events') && ++tries
        ? { delay: b.ask('deposit', one) }
        : undefined;
    // The other never looks for tickets, so it never gives way.
    const [a, b] = await setUp({}, overtaken, { pollMs: 3_600_000 });
    await expect(a.ask('deposit', { amount: 1000 })).rejects.toMatchObject({ code: 'CONFLICT' });
    expect(await b.ask('balance')).toBe(tries);
  });
});

test.each(diskBackends)(
  '%s: a system on a read-only store answers queries, up to date, and refuses events',
  async (backend) => {
    const url = await freshUrl(backend);
    const Account = defineAccount();
    const writer = (await start({ store: url, actors: [Account] })).ref(Account, 'x');
    await writer.ask('deposit', one);
    const reader = (await start({ store: `${url}?readOnly=true`, actors: [Account] })).ref(Account, 'x');
    expect(await reader.ask('balance')).toBe(1);
    await writer.ask('deposit', one);
    await expect.poll(() => reader.ask('balance')).toBe(2);
    await expect(reader.ask('deposit', one)).rejects.toMatchObject({ code: 'READ_ONLY' });
    expect(await reader.ask('balance')).toBe(2);
  },
);
