import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { untilAborted, workshop } from '../actors/workshop.ts';
import { gate } from '../support/actors.ts';
import { sharedBackends } from '../support/stores.ts';

const LEASE_MS = 2400;

describe.each(sharedBackends)('%s', (backend) => {
  test('an instance that was taken for dead, and gets its own request back, counts a new attempt', async () => {
    const a = await workshop(backend);
    a.work = (input, context) => (a.attempts.length === 1 ? untilAborted(input, context) : input);
    await a.request('x');
    await expect.poll(() => a.attempts).toHaveLength(1);
    // As another instance does, which then has no room for the request, or dies.
    const { key } = (await a.db.entries('meta', 'holders/job')).at(-1);
    await a.db.write('meta', 'holders/job', key, undefined);
    expect(await a.outcomes()).toEqual(['x']);
    expect(a.attempts.map(({ attempt }) => attempt)).toEqual([1, 2]);
  });

  test('an instance does not hold it against another that the store kept both waiting', async () => {
    const a = await workshop(backend, {}, { leaseMs: LEASE_MS });
    const [done, thawA, thawB] = [gate(), gate(), gate()];
    a.work = (input) => done.then(() => input);
    await a.request('x');
    await expect.poll(() => a.attempts).toHaveLength(1);
    const b = await a.another();
    const scans = { count: 0, isHeld: false };
    const polled = async () => {
      const goal = scans.count + 1;
      await expect.poll(() => scans.count).toBeGreaterThan(goal);
    };
    b.decide = ({ prefixes }) => {
      if (prefixes.includes('holders/job')) scans.count++;
      return scans.isHeld ? { delay: thawB } : undefined;
    };
    a.decide = () => ({ delay: thawA });
    await polled();
    scans.isHeld = true;
    await sleep(LEASE_MS * 1.2);
    thawB.open();
    await polled();
    thawA.open();
    done.open();
    expect(await a.outcomes()).toEqual(['x']);
    expect([a.attempts.length, b.attempts.length]).toEqual([1, 0]);
  });
});
