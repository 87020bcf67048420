import { expect, test, vi } from 'vitest';
import { freshUrl, open } from '../support/stores.ts';
import { bytes, COMMIT, keysOf } from './probes.ts';
import { startProxy } from './proxy.ts';

// As on the clones of one virtual machine, every store draws the same id.
vi.mock('node:crypto', async (original) => ({
  ...(await original()),
  randomUUID: () => '00000000-0000-4000-8000-000000000000',
}));

test("a writer does not take its clone's receipt for its own", async () => {
  const url = await freshUrl('postgres');
  const proxy = await startProxy(url);
  const one = await (await open(proxy.url)).createCollection('items', 'p');
  const clone = await (await open(url)).createCollection('items', 'p');

  const caught = proxy.catch(COMMIT);
  const put = one.put('lost', bytes(''));
  const { client, server } = await caught;
  server.destroy();
  await clone.put('stored', bytes(''));
  client.destroy();
  await put;
  expect(await keysOf(clone)).toEqual(['lost', 'stored']);
});
