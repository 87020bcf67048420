import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { open, tempDirectory } from '../support/stores.ts';
import { buildDisk, Disk } from './disk.ts';

test.runIf(process.platform === 'linux').each([
  ['sqlite', 'reader'],
  ['sqlite', 'readOnly'],
  ['lsm', 'reader'],
])('%s: what a %s has seen of a killed writer outlives a power cut', async (backend, role) => {
  const disk = new Disk(tempDirectory(), buildDisk(tempDirectory()));
  const url = `${backend}:${disk.files}`;
  const db = await open(url);
  await (await db.createCollection('items', 'p')).put('k', Buffer.from('old'));
  await db.stop();
  disk.record();
  const run = (...args) => {
    const fixture = join(import.meta.dirname, 'recovered.fixture.ts');
    const options = { env: { ...process.env, ...disk.env }, timeout: 100_000 };
    const { stdout, stderr } = spawnSync(process.execPath, [fixture, ...args], options);
    return `${stdout}${stderr}`.trim();
  };

  // It leaves its files as one does that is killed between its write and its sync.
  expect(run(`${url}?durability=false`, 'writer')).toBe('"new"');
  expect(run(url, role)).toBe('"new"');
  disk.cutPower();
  const items = await (await open(url)).createCollection('items', 'p');
  expect(Buffer.from(await items.get('k')).toString()).toBe('new');
});
