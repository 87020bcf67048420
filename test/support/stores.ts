import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from 'perdure';
import { onTestFinished } from 'vitest';

export const diskBackends = ['lsm', 'sqlite'];
/** Those that several processes may write at once. */
export const sharedBackends = ['sqlite'];
export const backends = ['memory', ...diskBackends];

/** An empty directory, removed when the test ends. */
export function tempDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'perdure-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** The URL of a store that does not exist yet, and is removed when the test ends. */
export async function freshUrl(backend) {
  return backend === 'memory' ? 'memory:' : `${backend}:${join(tempDirectory(), 'store')}`;
}

/** Opens a store that is stopped when the test ends. */
export async function open(url, options?) {
  const db = await openStore(url, options);
  onTestFinished(() => db.stop());
  return db;
}
