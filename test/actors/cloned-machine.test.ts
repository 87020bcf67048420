import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';

// The clones of a virtual machine are two copies of every module, to which the generator gives the same bytes.
vi.mock('node:crypto', async (original) => ({
  ...(await original()),
  randomBytes: (size) => Buffer.alloc(size, 7),
  randomFillSync: (buffer) => buffer.fill(7),
}));

async function inClone(id, amount) {
  vi.resetModules();
  const { defineAccount, start } = await import('../support/actors.ts');
  const { raw } = await import('../support/raw.ts');
  const { token } = await import('@perdure/store');
  const Account = defineAccount();
  const encryption = { keys: { k: randomBytes(32) }, active: 'k' };
  const system = await start({ store: 'memory:', actors: [Account], encryption });
  await system.ref(Account, id).ask('deposit', { amount });
  const [{ value }] = await raw(system.store).entries('events', `account/${id}`);
  return { nonce: Buffer.from(value).toString('hex', 1, 13), token: token() };
}

test('two clones that go different ways use different nonces and tokens', async () => {
  const [one, other] = [await inClone('a', 1), await inClone('a', 2)];
  expect(one.nonce).not.toBe(other.nonce);
  expect(one.token).not.toBe(other.token);
});
