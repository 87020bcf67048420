import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test("the order machine's timeout fires after the restart", async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['examples/order-machine/main.ts']);
  expect(stdout.trim().split('\n')).toEqual([
    'The system is stopped, with one order unpaid',
    'forgotten: the timeout fired',
    'forgotten: expired',
    'prompt: paid',
  ]);
});
