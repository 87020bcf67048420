import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diskBackends, freshUrl, tempDirectory } from '../support/stores.ts';
import { onLinux, run, strace } from './child.ts';

const WRITES = 50;

/** The calls of a trace, with the lines on which each began and ended. Threads interleave the two. */
function callsIn(trace) {
  const calls = [];
  const unfinished = new Map();
  for (const [line, text] of trace.split('\n').entries()) {
    const [, thread, name, fd, path] = /^(\d+) +(?:(\w+)\((\d+)<([^>]*)>|<\.\.\. )/.exec(text) ?? [];
    if (thread === undefined) continue;
    if (name !== undefined) {
      calls.push({ thread, name, fd, path, labels: text.match(/label\d+end/g) ?? [], text, began: line });
      unfinished.set(thread, calls.at(-1));
    }
    if (!text.endsWith('<unfinished ...>') && unfinished.has(thread)) {
      Object.assign(unfinished.get(thread), { ended: line, succeeded: / = \d+$/.test(text) });
      unfinished.delete(thread);
    }
  }
  return calls;
}

async function traceWrites(backend, threaded, durability) {
  const file = join(tempDirectory(), 'trace');
  const traced = 'write,writev,pwrite64,pwritev,fsync,fdatasync';
  const under = strace(file, traced, '--decode-fds=path', '--string-limit=1000000');
  const messages = await run(
    'sync-order',
    [`${await freshUrl(backend)}?durability=${durability}`, threaded],
    {
      under,
    },
  );
  const calls = callsIn(readFileSync(file, 'latin1'));
  const onLog = calls.filter(({ path, succeeded }) => succeeded && /(\d\.log|-wal)$/.test(path));
  const syncs = onLog.filter(({ name }) => name.endsWith('sync'));
  const reports = calls.filter(({ fd }) => fd === '1');
  const acknowledgements = reports.filter(({ labels }) => labels.length > 0);
  expect(acknowledgements).toHaveLength(WRITES);

  /** Was the label written to the log, and that file then synced, all before the report began? */
  const syncedBefore = (label, report) => {
    const write = onLog.find(({ labels }) => labels.includes(label));
    expect(write, `${label} never reached the log`).toBeDefined();
    return syncs.some(
      ({ path, began, ended }) => path === write.path && began > write.ended && ended < report.began,
    );
  };
  const stopped = reports.find(({ text }) => text.includes('stopped'));
  return {
    early: acknowledgements.filter((report) => !syncedBefore(report.labels[0], report)).length,
    unsyncedAfterStop: acknowledgements.filter(({ labels }) => !syncedBefore(labels[0], stopped)).length,
    syncsMade: syncs.filter(({ began }) => began < acknowledgements.at(-1).began).length,
    /** Labels that reached the log from the thread that reports. */
    inPlace: onLog.filter(({ thread, labels }) => labels.length > 0 && thread === stopped.thread).length,
    syncsClaimed: messages.at(-2).syncs,
  };
}

const setups = diskBackends.flatMap((backend) => [false, true].map((threaded) => [backend, threaded]));

describe.runIf(onLinux).each(setups)('%s, traced, with the commit thread: %s', (backend, threaded) => {
  test('no write resolves before the log that holds it is synced', async () => {
    const { early, inPlace, syncsMade, syncsClaimed } = await traceWrites(backend, threaded, true);
    expect(early).toBe(0);
    expect(inPlace === 0).toBe(threaded);
    expect(syncsClaimed).toBeGreaterThan(10);
    expect(syncsMade).toBeGreaterThanOrEqual(syncsClaimed);
  });

  test('with the sync removed the same check fails for every write, until stop() syncs', async () => {
    expect(await traceWrites(backend, threaded, false)).toMatchObject({
      early: WRITES,
      unsyncedAfterStop: 0,
      syncsClaimed: 0,
    });
  });
});
