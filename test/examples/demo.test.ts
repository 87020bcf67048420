import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { depositOf, reconcile } from '../../examples/demo/ledger.ts';
import { execute } from '../package/execute.ts';
import { tempDirectory } from '../support/stores.ts';

const main = join(import.meta.dirname, '../../examples/demo/main.ts');

function rowOf(backend, stdout) {
  const line = stdout.split('\n').find((text) => text.startsWith(`${backend} `));
  const [acknowledged, , recovered, lost, wrong] = line.replaceAll(',', '').split(/ +/).slice(1).map(Number);
  return { acknowledged, recovered, lost, wrong };
}

test('every acknowledged deposit outlives a SIGKILL, on lsm and on sqlite', async () => {
  const TMPDIR = tempDirectory();
  const { code, stdout, stderr } = await execute(process.execPath, [main], { env: { TMPDIR } });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  for (const backend of ['lsm', 'sqlite']) {
    const row = rowOf(backend, stdout);
    expect(row).toMatchObject({ lost: 0, wrong: 0 });
    expect(row.acknowledged).toBeGreaterThan(0);
    expect(row.recovered).toBeGreaterThanOrEqual(row.acknowledged);
  }
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('the demo fails on a store that forgets', async () => {
  const { code, stdout, stderr } = await execute(process.execPath, [main, 'memory']);
  expect(code).toBe(1);
  expect(stderr).toContain('lost or wrong on memory');
  const { acknowledged, lost } = rowOf('memory', stdout);
  expect(lost).toBe(acknowledged);
});

test('an interrupted demo fails, and leaves no store behind', async () => {
  const TMPDIR = tempDirectory();
  const demo = spawn(process.execPath, [main], { env: { ...process.env, TMPDIR }, stdio: 'ignore' });
  const closed = once(demo, 'close');
  await expect.poll(() => readdirSync(TMPDIR, { recursive: true }).length).toBeGreaterThan(1);
  demo.kill('SIGINT');
  expect(await closed).toEqual([1, null]);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('an unknown backend gets the choices', async () => {
  const { code, stderr } = await execute(process.execPath, [main, 'rocks']);
  expect(code).toBe(2);
  expect(stderr).toContain('[lsm] [sqlite] [memory]');
});

function statement(receipts, changes = {}) {
  const deposits = receipts.map(depositOf);
  const balance = deposits.reduce((sum, { amount }) => sum + amount, 0);
  return { id: 'account-0', balance, deposits, ...changes };
}

test.each([
  ['a deposit that was stored but not acknowledged', statement([0, 200, 400]), 0, 0],
  ['one lost deposit, though another makes up the number', statement([0, 400]), 1, 0],
  ['a deposit that is stored twice', statement([0, 200, 200]), 0, 1],
  ['a balance that is off', statement([0, 200], { balance: 1 }), 0, 1],
  ['deposits in another account', statement([0, 200], { id: 'account-1' }), 2, 2],
  ['a changed amount', statement([], { balance: 5, deposits: [{ receipt: 0, amount: 5 }] }), 2, 1],
])('the audit judges %s', (_, found, lost, wrong) => {
  expect(reconcile([0, 200], [found])).toMatchObject({ lost, wrong });
});
