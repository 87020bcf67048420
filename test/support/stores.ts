import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from 'perdure';
import { inject, onTestFinished } from 'vitest';
import { sql, withParameters } from './postgres.ts';

export const diskBackends = ['lsm', 'sqlite'];
/** Those that several processes may write at once. */
export const sharedBackends = ['sqlite', 'postgres'];
export const backends = ['memory', ...diskBackends, 'postgres'];

/** An empty directory, removed when the test ends. */
export function tempDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'perdure-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** The URL of this worker's database on the shared server. */
export async function postgresUrl() {
  const response = await fetch(`${inject('postgresDesk')}/${process.env.VITEST_POOL_ID}`);
  if (!response.ok) throw new Error(`There is no PostgreSQL to test on: ${await response.text()}`);
  return response.text();
}

/** The name of a schema that does not exist yet in that database, and is dropped when the test ends. */
export async function freshSchema() {
  const url = await postgresUrl();
  const schema = `test_${randomBytes(6).toString('hex')}`;
  onTestFinished(async () => void (await sql(url, `DROP SCHEMA IF EXISTS ${schema} CASCADE`)));
  return schema;
}

/** The URL of a store that does not exist yet, and is removed when the test ends. */
export async function freshUrl(backend) {
  if (backend === 'postgres') return withParameters(await postgresUrl(), { schema: await freshSchema() });
  return backend === 'memory' ? 'memory:' : `${backend}:${join(tempDirectory(), 'store')}`;
}

/** Opens a store that is stopped when the test ends. */
export async function open(url, options?) {
  const db = await openStore(url, options);
  onTestFinished(() => db.stop());
  return db;
}
