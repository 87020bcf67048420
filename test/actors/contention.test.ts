import { setImmediate as nextTurn } from 'node:timers/promises';
import { injectFaults } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { defineAccount, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, open, sharedBackends } from '../support/stores.ts';

const Account = defineAccount();
const deposit = (system, id = 'hot', options?) =>
  system.ref(Account, id).ask('deposit', { amount: 1 }, options);
const tickets = (system) => raw(system.store).entries('meta', 'ticket');

describe.each(sharedBackends)('%s', (backend) => {
  test('an instance that writes to an actor without a pause does not starve a slower one', async () => {
    const url = await freshUrl(backend);
    const busy = await start({ store: url, actors: [Account], pollMs: 20 });
    const far = ({ kind, names }) =>
      kind === 'commit' && names.includes('perdure_events') ? { delay: 50 } : undefined;
    const slow = await start({ store: injectFaults(await open(url), far), actors: [Account] });
    let count = 0;
    let running = true;
    const load = (async () => {
      for (; running; count++) await deposit(busy).then(nextTurn);
    })();
    try {
      for (let i = 0; i < 3; i++) await deposit(slow);
    } finally {
      running = false;
      await load;
    }
    expect(await busy.ref(Account, 'hot').ask('balance')).toBe(count + 3);
    await expect.poll(() => tickets(busy)).toEqual([]);
  });

  /** Keeps a command under way, since only then does a system look for tickets. */
  async function heldUp(system) {
    await raw(system.store).write('meta', 'ticket', 'a1', 'account/hot');
    const outcome = () => deposit(system, 'hot', { timeoutMs: 300 }).catch(({ code }) => code);
    await expect.poll(outcome, { interval: 0 }).toBe('TIMEOUT');
  }

  test('the ticket of a dead instance is removed', async () => {
    const system = await start({ store: await freshUrl(backend), actors: [Account], pollMs: 5, leaseMs: 50 });
    await raw(system.store).write('meta', 'ticket', 'a1', 'account/hot');
    const busily = () => Promise.all([deposit(system), deposit(system, 'cold')]).then(() => tickets(system));
    await expect.poll(busily, { interval: 0 }).toEqual([]);
  });

  test('a ticket holds up neither other actors nor a stop', async () => {
    const options = { actors: [Account], pollMs: 1, leaseMs: 3_600_000 };
    const system = await start({ store: await freshUrl(backend), ...options });
    await heldUp(system);
    const waiting = deposit(system);
    expect(await deposit(system, 'cold')).toBe(1);
    await system.stop({ timeoutMs: Infinity });
    expect(await waiting).toBeGreaterThan(0);
  });
});
