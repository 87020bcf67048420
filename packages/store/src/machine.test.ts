import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { detectMachine } from './machine.ts';

const MiB = 2 ** 20;

/** A root directory, for a process in the group `own`, where the group `top` is what is mounted. */
function systemWith(files, own = '/', top = '/') {
  const root = mkdtempSync(join(tmpdir(), 'perdure-cgroup-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  };
  const mounts = [
    `30 1 0:1 ${top} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate`,
    `31 1 0:2 ${top} /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct`,
    `32 1 0:3 ${top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory`,
  ];
  write('proc/self/mountinfo', mounts.join('\n'));
  write('proc/self/cgroup', `3:cpuset:/other\n2:memory:${own}\n1:cpu,cpuacct:${own}\n0::${own}`);
  for (const [name, text] of Object.entries(files)) write(`sys/fs/cgroup/${name}`, text);
  return root;
}

const limited = { profile: 'detected', ramMb: 300, cpuCores: 1 };

test.each([
  { 'cpu.max': '50000 100000' },
  { 'cpu/cpu.cfs_quota_us': '100000', 'cpu/cpu.cfs_period_us': '100000' },
])("a container's limits count: %j", (files) => {
  expect(detectMachine(systemWith(files), 300 * MiB)).toEqual(limited);
});

test.each([
  {
    'slice/memory.max': 400 * MiB,
    'slice/pod/memory.max': 300 * MiB,
    'slice/pod/app/memory.max': 'max',
    'slice/cpu.max': '100000 100000',
    'slice/pod/app/cpu.max': '400000 100000',
    'slice/neighbour/memory.max': 100 * MiB,
  },
  {
    'memory/slice/memory.limit_in_bytes': 300 * MiB,
    'memory/slice/pod/app/memory.limit_in_bytes': '9223372036854771712',
    'cpu/slice/pod/cpu.cfs_quota_us': 20_000,
    'cpu/slice/pod/cpu.cfs_period_us': 100_000,
    'cpu/slice/pod/app/cpu.cfs_quota_us': -1,
    'cpu/slice/pod/app/cpu.cfs_period_us': 100_000,
  },
])('the smallest limit among the ancestors counts: %#', (files) => {
  expect(detectMachine(systemWith(files, '/slice/pod/app'), 0)).toEqual(limited);
});

test('a container that sees only its own part of the tree finds its groups there', () => {
  const files = {
    'memory/memory.stat': `cache 0\nhierarchical_memory_limit ${300 * MiB}`,
    'app/cpu.max': '100000 100000',
  };
  expect(detectMachine(systemWith(files, '/docker/a b/app', '/docker/a\\040b'), 0)).toEqual(limited);
});

test.each([
  [{}, 0],
  [{ 'cpu.max': 'max 100000', 'memory.max': 'max' }, 2 ** 64],
  [{ 'cpu/cpu.cfs_quota_us': '-1', 'cpu/cpu.cfs_period_us': '100000' }, 2 ** 63],
])('with no limit the whole machine counts: %j', (files, memoryLimit) => {
  expect(detectMachine(systemWith(files), memoryLimit)).toMatchObject({
    ramMb: Math.floor(totalmem() / MiB),
    cpuCores: availableParallelism(),
  });
});
