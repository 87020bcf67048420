import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diskBackends, freshUrl, open, tempDirectory } from '../support/stores.ts';
import { onLinux, start, strace } from './child.ts';
import { extendLane, verifyLanes } from './ledger.ts';

/** Runs the fixture, and checks that the store then holds all that it acknowledged, and works. */
async function writeUntilFailure(THREADED, url, args, under?) {
  // strace counts the calls of each thread, so one thread must make all the syncs.
  const child = start('failing-disk', [url, ...args], { under, env: { UV_THREADPOOL_SIZE: '1', THREADED } });
  const seen = await child.reported(1);
  await child.closed;
  expect(seen.acknowledged).toBeGreaterThan(3);
  expect(seen.visible).toBe(seen.acknowledged);

  const db = await open(url);
  const [head] = await verifyLanes(db);
  const extra = head - seen.acknowledged - (seen.reopen === 'ok' ? 1 : 0);
  expect(seen.failure === 'OUTCOME_UNKNOWN' ? [0, 1] : [0]).toContain(extra);
  await extendLane(db, 2);
  expect(await verifyLanes(db)).toEqual([head + 2]);
  return seen;
}

const injecting = (calls, fault, ...more) =>
  strace(join(tempDirectory(), 'trace'), calls, `--inject=${calls}:${fault}`, ...more);

const writingEnded = { failure: 'OUTCOME_UNKNOWN', next: 'READ_ONLY', compact: 'READ_ONLY' };

function expectRestartAdvice({ stop, reopen }) {
  expect(stop).toMatch(/^STORE: .*restart the process/);
  expect(reopen).toMatch(/^CREATE_STORE: .*restart the process/);
  expect(stop + reopen).not.toMatch(/destroy/);
}

describe.runIf(onLinux).each([
  ['without', ''],
  ['with', '1'],
])('a failing disk, %s the commit thread', (_, threaded) => {
  test('sqlite: at the file-size limit nothing is stored, and all acknowledged writes stay', async () => {
    const seen = await writeUntilFailure(threaded, await freshUrl('sqlite'), [500_000]);
    expect(seen).toMatchObject({ failure: 'STORE', next: 'STORE', stop: 'ok', reopen: 'ok' });
  });

  test('lsm: at the file-size limit writing ends, and all acknowledged writes stay', async () => {
    const seen = await writeUntilFailure(threaded, await freshUrl('lsm'), [500_000]);
    expect(seen).toMatchObject(writingEnded);
    expectRestartAdvice(seen);
  });

  test.each([
    ['lsm', 'write', '000004.log', writingEnded],
    ['sqlite', 'pwrite64', 'database.db-wal', { failure: 'STORE', next: 'ok' }],
  ])('%s: a disk that is full for a moment loses nothing', async (backend, call, log, expected) => {
    const url = await freshUrl(backend);
    const path = join(url.slice(backend.length + 1), log);
    const fault = `error=ENOSPC:when=${backend === 'lsm' ? 20 : 400}`;
    const seen = await writeUntilFailure(threaded, url, [], injecting(call, fault, `--trace-path=${path}`));
    expect(seen).toMatchObject(expected);
  });

  test.each(diskBackends)(
    '%s: one failed sync is an unknown outcome, and ends all writing',
    async (backend) => {
      const url = await freshUrl(backend);
      const seen = await writeUntilFailure(
        threaded,
        url,
        [],
        injecting('fsync,fdatasync', 'error=EIO:when=60'),
      );
      expect(seen).toMatchObject(writingEnded);
      expect(seen.names).not.toContain('later');
      expect(seen.events).toContain('OUTCOME_UNKNOWN');
      if (backend === 'lsm') expectRestartAdvice(seen);
      else expect(seen).toMatchObject({ stop: 'ok', reopen: 'ok' });
    },
  );
});
