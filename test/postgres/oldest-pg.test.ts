import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { sql } from '../support/postgres.ts';
import { freshUrl, open } from '../support/stores.ts';
import { bytes, keysOf, schemaOf } from './probes.ts';
import { startProxy } from './proxy.ts';

/** The start of the peer range. */
const OLDEST = '8.11.0';
const directory = mkdtempSync(join(tmpdir(), 'perdure-pg-'));
const require = createRequire(join(directory, 'index.js'));

beforeAll(async () => {
  const flags = ['--prefix', directory, '--no-audit', '--no-fund', '--ignore-scripts'];
  await promisify(execFile)('npm', ['install', ...flags, `pg@${OLDEST}`], { cwd: directory });
  expect(require('pg/package.json').version).toBe(OLDEST);
});
afterAll(() => rmSync(directory, { recursive: true, force: true }));

async function itemsOn(url, poolOptions?) {
  const pool = new (require('pg').Pool)({ connectionString: url, ...poolOptions });
  onTestFinished(() => pool.end());
  return (await open({ backend: 'postgres', pool, schema: schemaOf(url) })).createCollection('items', 'p');
}

test(`on pg ${OLDEST}, a connection that goes silent is given up`, async () => {
  const proxy = await startProxy(await freshUrl('postgres'));
  const items = await itemsOn(proxy.url);
  await items.put('needle', bytes('found'));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const caught = proxy.catch('needle');
  const read = items.get('needle');
  const { client } = await caught;
  onTestFinished(() => void client.destroy());
  vi.advanceTimersByTime(60_000);
  vi.useRealTimers();
  await expect.poll(() => client.destroyed).toBe(true);
  expect(await read).toEqual(bytes('found'));
});

test(`on pg ${OLDEST}, the pool's query_timeout does not cut a commit short`, async () => {
  const url = await freshUrl('postgres');
  const items = await itemsOn(url, { query_timeout: 300 });
  await sql(url, `ALTER TABLE ${schemaOf(url)}.items ADD CHECK (pg_sleep(0.5) IS NOT NULL)`);
  await items.put('a', bytes(''));
  expect(await keysOf(items)).toEqual(['a']);
});
