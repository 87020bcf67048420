import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { detectMachine } from './machine.ts';

function cgroupWith(files) {
  const directory = mkdtempSync(join(tmpdir(), 'perdure-cgroup-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  mkdirSync(join(directory, 'cpu'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  return directory;
}

test.each([
  { 'cpu.max': '50000 100000\n' },
  { 'cpu/cpu.cfs_quota_us': '100000\n', 'cpu/cpu.cfs_period_us': '100000\n' },
])("a container's limits count: %j", (files) => {
  expect(detectMachine(cgroupWith(files), 300 * 2 ** 20)).toEqual({
    profile: 'detected',
    ramMb: 300,
    cpuCores: 1,
  });
});

test.each([
  [{}, 0],
  [{ 'cpu.max': 'max 100000\n' }, 2 ** 64],
  [{ 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }, 2 ** 63],
])('with no limit the whole machine counts: %j', (files, memoryLimit) => {
  expect(detectMachine(cgroupWith(files), memoryLimit)).toMatchObject({
    ramMb: Math.floor(totalmem() / 2 ** 20),
    cpuCores: availableParallelism(),
  });
});
