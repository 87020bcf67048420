// A user's tests, for Vitest with no configuration. `lib` holds the manual's recipe for hot reloads.
import { createSystem } from 'perdure';
import { afterEach, expect, test, vi } from 'vitest';
import { Account } from './lib/account';

afterEach(() => vi.useRealTimers());

test.each(['memory:', 'sqlite:./fake-timers'])('%s works under fake timers', async (store) => {
  vi.useFakeTimers();
  const system = await createSystem({ store, actors: [Account] });
  const alice = system.ref(Account, 'alice');
  expect(await Promise.all([alice.ask('deposit', 1), alice.ask('deposit', 2)])).toEqual([1, 3]);
  await system.stop();
});

test('the recipe keeps one system, and replaces it once its module is evaluated again', async () => {
  const { getSystem } = await import('./lib/system');
  vi.stubEnv('PERDURE_STORE', 'wrong:');
  await expect(getSystem()).rejects.toMatchObject({ code: 'CONFIG' });
  // Its lock refuses a second system.
  vi.stubEnv('PERDURE_STORE', 'lsm:./reloaded');
  const first = await getSystem();
  expect(await getSystem()).toBe(first);

  vi.resetModules();
  const { Account: Reloaded } = await import('./lib/account');
  expect(Reloaded).not.toBe(Account);
  expect(await first.ref(Reloaded, 'alice').ask('deposit', 5)).toBe(5);

  const reloaded = await import('./lib/system');
  const [second, same] = await Promise.all([reloaded.getSystem(), getSystem()]);
  expect([second === first, second === same]).toEqual([false, true]);
  expect(await second.ref(Account, 'alice').ask('deposit', 5)).toBe(10);
  await second.stop();
});
