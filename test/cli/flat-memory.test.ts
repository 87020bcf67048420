import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { commit, coreOf, numberKey } from '@perdure/store';
import { expect, test } from 'vitest';
import { raw } from '../support/raw.ts';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { launch, using } from './perdure.ts';

// Long ids stand in for many actors: these alone take 31 MiB, at two bytes a character, and the command's own code about 20.
const ACTORS = 32_000;
const SMALL_HEAP = '--max-old-space-size=44 --max-semi-space-size=2';
const idOf = (n) => `${(n * 7919) % ACTORS}`.concat('€').padEnd(508, '.');

async function fill(db) {
  const core = coreOf(db);
  for (const family of ['perdure_events', 'perdure_feed']) await core.openFamily(family);
  for (let start = 0; start < ACTORS; start += 500) {
    const prefixes = Array.from({ length: 500 }, (_, i) => `a/${idOf(start + i)}`);
    const value = JSON.stringify(prefixes.map((prefix) => [prefix, 1, 1]));
    await commit(core, {
      writes: [
        ...prefixes.map((prefix) => ({ family: 'perdure_events', prefix, key: 'a1', value: '["E",1,0,0]' })),
        { family: 'perdure_feed', prefix: '', key: numberKey(start + 500), value },
      ],
    });
  }
}

test('verify, copy and export run in a heap that could not hold the ids of the actors', {
  timeout: 300_000,
}, async () => {
  const [url, target] = [await freshUrl('sqlite'), await freshUrl('sqlite')];
  await using(`${url}?durability=false`, async (db) => {
    await fill(db);
    // The first part of the feed is in a temporary file by the time that the last contradicts it.
    await raw(db).write('feed', '', ACTORS + 1, JSON.stringify([[`a/${idOf(0)}`, 1, 1]]));
    await raw(db).write('events', `a/${idOf(9)}`, 1, undefined);
  });
  const scratch = tempDirectory();
  async function run(...args) {
    const env = { ...process.env, TMPDIR: scratch, NODE_OPTIONS: SMALL_HEAP };
    const { stdout, stderr, signal } = await launch(['--json', ...args], { env }).ended;
    expect(signal, stderr).toBeNull();
    return stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  }
  expect(await run('verify', url)).toMatchObject([
    { id: idOf(0), problem: expect.stringContaining('twice') },
    { id: idOf(9), problem: 'missing' },
    { problems: 2, actors: ACTORS - 1 },
  ]);
  expect(readdirSync(scratch)).toEqual([]);
  const entries = ACTORS + ACTORS / 500;
  expect(await run('export', url, '--output', join(scratch, 'export'))).toEqual([{ entries }]);
  expect(await run('copy', url, target)).toMatchObject([{ entries }]);
});
