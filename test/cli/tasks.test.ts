import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineTask, Refusal } from 'perdure';
import { manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { both, untilAborted, workshop } from '../actors/workshop.ts';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { json, perdure } from './perdure.ts';

const HOUR = 3_600_000;
const key = randomBytes(32);
const Later = defineTask({ name: 'later', input: z.string(), run: (input) => `${input} done` });

/** A running system, with a task in each state that one can be in, a dead letter and a repeating timer. */
async function busyShop(options) {
  // A lease that no test outlasts: a copy that waited for the holder would hang.
  const shop = await workshop('sqlite', {}, { ...options, leaseMs: HOUR });
  shop.work = (input, context) => {
    if (input === 'secret claimed') return untilAborted(input, context);
    throw input === 'secret refused' ? new Refusal('NO', 'Not this one') : new Error('not now');
  };
  await shop.request('secret refused', {}, 'refused');
  await shop.request('secret backoff', both, 'backoff');
  await shop.request('secret claimed', { ...both, name: 'named' }, 'claimed');
  await shop.run((ctx) => ctx.run(Later, 'secret waiting', both), 'waiting');
  await shop.run((ctx) => ctx.schedule('tick', { everyMs: HOUR }, 'done', 'secret tick'), 'ticking');
  await expect.poll(() => shop.attempts).toHaveLength(3);
  await expect
    .poll(() => shop.pending())
    .toMatchObject([
      { id: 'backoff', state: 'waiting', attempts: 1, lastError: { message: 'not now' } },
      { id: 'claimed', state: 'running', attempts: 1 },
      { id: 'ticking', repeat: { everyMs: HOUR } },
      { id: 'waiting', state: 'waiting', attempts: 0 },
    ]);
  return shop;
}

const transfers = {
  copy: (from, to) => json(['copy', from, to]),
  async 'export and import'(from, to, isEncrypted) {
    const file = join(tempDirectory(), 'store.jsonl');
    await json(['export', from, '--output', file]);
    expect(readFileSync(file, 'utf8').includes('secret')).toBe(!isEncrypted);
    await json(['import', to, file]);
  },
  async 'backup and restore'(from, to) {
    const directory = join(tempDirectory(), 'backup');
    await json(['backup', from, directory]);
    expect(await json(['verify', directory])).toMatchObject([{ ok: true }]);
    await json(['restore', directory, to]);
  },
};

describe.each([
  ['in the clear', {}, {}],
  [
    'encrypted',
    { encryption: { keys: { k1: key }, active: 'k1' } },
    { PERDURE_KEYS: `k1=${key.toString('hex')}` },
  ],
])('%s', (_, options, env) => {
  test('stats, verify and dead-letters know tasks', async () => {
    const { url } = await busyShop(options);
    expect(await json(['stats', url])).toMatchObject([
      {
        timers: { pending: 1 },
        tasks: [
          { name: 'job', pending: 2, claimed: 1, retrying: 1 },
          { name: 'later', pending: 1, claimed: 0, retrying: 0 },
        ],
        deadLetters: 1,
      },
    ]);
    expect((await perdure(['stats', url])).stdout).toMatch(
      /^Task job +2 pending, 1 claimed, 1 to be tried again$/m,
    );
    for (const given of [{}, env])
      expect(await json(['verify', url], { env: given })).toMatchObject([{ ok: true }]);
    expect(await json(['dead-letters', url], { env })).toMatchObject([
      {
        id: 'refused',
        source: 'timer',
        task: 'failed',
        command: 'job',
        input: 'secret refused',
        error: { name: 'NO', message: 'Not this one' },
      },
    ]);
  });

  test('verify names a request that its queue has lost', async () => {
    const { url, system, db } = await busyShop(options);
    await system.stop();
    const [entry] = await db.entries('due', 'task/later');
    await db.write('due', 'task/later', entry.key, undefined);
    expect(await json(['verify', url], { env }, 1)).toMatchObject([
      { actor: 'order', id: 'waiting' },
      { ok: false },
    ]);
  });

  test.each([
    ['copy', 'postgres'],
    ['export and import', 'lsm'],
    ['backup and restore', 'sqlite'],
  ])('after %s, all tasks and a repeating timer go on in %s', async (transfer, backend) => {
    const old = await busyShop(options);
    const url = await freshUrl(backend);
    await transfers[transfer](old.url, url, 'encryption' in options);
    expect(await json(['verify', url], { env })).toMatchObject([{ ok: true }]);

    const clock = manualClock(old.clock.now());
    const shop = await workshop(backend, {}, { ...options, url, clock, leaseMs: HOUR, tasks: [] });
    expect(await shop.pending()).toEqual(await old.pending());
    await shop.restart({ tasks: [shop.Job, Later] });
    expect(await shop.outcomes(0, 'claimed')).toEqual(['secret claimed']);
    expect(await shop.outcomes(0, 'waiting')).toEqual(['secret waiting done']);
    expect(await shop.outcomes(0, 'backoff')).toEqual([]);
    expect(await shop.outcomes(1000, 'backoff')).toEqual(['secret backoff']);
    expect(await shop.outcomes(2 * HOUR, 'ticking')).toEqual(['secret tick', 'secret tick']);
    await shop.system.deadLetters.retry((await shop.deadLetters())[0]);
    await shop.outcomes();

    const again = (input, attempt) => ({
      input,
      attempt,
      key: old.attempts.find((first) => first.input === input).key,
    });
    expect(shop.attempts).toMatchObject([
      again('secret claimed', 2),
      again('secret backoff', 2),
      again('secret refused', 1),
    ]);
    expect(await shop.pending()).toMatchObject([{ name: 'tick' }]);
  });
});
