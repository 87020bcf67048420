import { NO_CODECS } from '@perdure/journal/values';
import { systemClock } from '@perdure/store/basics';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { defineActor } from '../definition/define.ts';
import { createKernel } from './kernel.ts';

const Counter = defineActor({
  name: 'counter',
  initial: () => 0,
  supervision: { type: 'immediate' },
  commands: { add: z.number(), crash: z.void(), viaChild: z.number() },
  handle: {
    add: (ctx, by) => (ctx.state += by),
    crash: (ctx) => ctx.fail(new Error('crash')),
    viaChild: (ctx, by) => ctx.ask(ctx.spawn(Counter, 'child'), 'add', by),
  },
});

test('the kernel runs, supervises and stops actors with no store', async () => {
  const seen = [];
  const observer = {
    lifecycle: (name, { path }) => seen.push(`${name} ${path}`),
    fault: ({ path }) => seen.push(`fault ${path}`),
  };
  const options = { observer, clock: systemClock, mailbox: 10, askTimeoutMs: 30_000, overlaps: () => false };
  const { tree, asks } = createKernel({ ...options, codecs: NO_CODECS });
  onTestFinished(() => asks.close());

  const counter = tree.spawn(undefined, Counter, 'a');
  expect([await counter.ask('add', 2), await counter.ask('viaChild', 5)]).toEqual([2, 5]);
  await expect(counter.ask('crash')).rejects.toThrow('crash');
  expect(await counter.ask('add', 1)).toBe(1);
  await counter.stop();
  expect(seen).toEqual([
    ...['started /user/a', 'started /user/a/child', 'fault /user/a'],
    ...['stopped /user/a/child', 'started /user/a', 'stopped /user/a'],
  ]);
  expect(tree.size).toBe(0);
});
