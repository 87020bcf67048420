import { homedir } from 'node:os';
import { runInNewContext } from 'node:vm';
import { afterEach, expect, test, vi } from 'vitest';
import { resolveConfig } from './resolve.ts';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['memory:', { backend: 'memory' }],
  [' Memory ', { backend: 'memory' }],
  ['lsm:./data?machine=small', { backend: 'lsm', path: './data', machine: 'small' }],
  ['sqlite:///abs/path', { backend: 'sqlite', path: '/abs/path' }],
  ['sqlite://./data', { backend: 'sqlite', path: './data' }],
  ['sqlite:///C:/data', { backend: 'sqlite', path: 'C:/data' }],
  ['sqlite:C:\\my data', { backend: 'sqlite', path: 'C:\\my data' }],
  ['sqlite:~/data', { backend: 'sqlite', path: `${homedir()}/data` }],
  ['"sqlite:./data"\r\n', { backend: 'sqlite', path: './data' }],
  ['sqlite:./100% sure/a%20b #1', { backend: 'sqlite', path: './100% sure/a%20b #1' }],
  [
    ' LSM : ./d ? durability = False & Machine=Medium&',
    { backend: 'lsm', path: './d', durability: false, machine: 'medium' },
  ],
  [
    'lsm:d?durability=0&readonly&compression=ZSTD',
    { backend: 'lsm', path: 'd', durability: false, readOnly: true, compression: 'zstd' },
  ],
  ['memory:?ramMb=1000&cpuCores=3', { backend: 'memory', machine: { ramMb: 1000, cpuCores: 3 } }],
  [
    { backend: 'SQLite', path: 'a?b', durability: 'no', machine: ' 2XLarge' },
    { backend: 'sqlite', path: 'a?b', durability: false, machine: '2xlarge' },
  ],
])('%j is understood', (given, config) => {
  expect(resolveConfig(given)).toEqual(config);
});

test.each([
  ['sqllite:./data', /backend must be one of lsm, sqlite, .*not "sqllite"/],
  ['./data', /backend must be one of lsm, sqlite/],
  ['', /backend must be one of/],
  ['lsm:', /path must be the path of a directory, and is missing/],
  ['sqlite::memory:', /use "memory:"/],
  ['memory:./data', /no option "path"/],
  ['lsm:d?durabilty=true', /no option "durabilty": use .*durability/],
  ['lsm:d?__proto__=x', /no option "__proto__"/],
  ['sqlite:d?compression=lz4', /no option "compression"/],
  ['lsm:d?compression=gzip', /one of none, snappy, lz4, zstd, not "gzip"/],
  ['lsm:d?machine=huge', /one of nano, micro, small, medium, large, xlarge, 2xlarge/],
  ['lsm:d?durability=maybe', /durability must be true or false, not "maybe"/],
  ['lsm:d?durability=', /durability must be true or false/],
  ['lsm:d?durability=1&durability=0', /twice/],
  ['lsm:d?ramMb=512', /machine.cpuCores must be a whole number/],
  ['lsm:d?ramMb=512&cpuCores=2&machine=nano', /keep one/],
  [
    { backend: 'lsm', path: 'd', machine: { ramMb: -1, cpuCores: 2 } },
    /machine.ramMb must be .* at least 128, not -1/,
  ],
  [{ backend: 'memory', machine: { ramMb: 512, cpuCores: 2, disk: 1 } }, /machine has no option "disk"/],
  [{ backend: 'memory', clock: Date }, /clock must be an object with now/],
  [{ path: 'd' }, /backend must be one of .* and is missing/],
  [null, /A store is a URL/],
  [runInNewContext('Promise.resolve()'), /is a promise: await it/],
  ['\u001b[31m:x', /not "\\u001b\[31m"/],
])('%j is refused, with the valid choices', (given, message) => {
  expect(() => resolveConfig(given)).toThrow(
    expect.objectContaining({ code: 'CONFIG', message: expect.stringMatching(message) }),
  );
});

test('PERDURE_STORE is used when no store is given, and is named when it is wrong', () => {
  vi.stubEnv('PERDURE_STORE', ' ');
  expect(resolveConfig(undefined)).toEqual({ backend: 'sqlite', path: './perdure-data' });
  vi.stubEnv('PERDURE_STORE', 'lsm:./env');
  expect(resolveConfig(undefined, { readOnly: true })).toEqual({
    backend: 'lsm',
    path: './env',
    readOnly: true,
  });
  expect(resolveConfig('memory:')).toEqual({ backend: 'memory' });
  vi.stubEnv('PERDURE_STORE', 'rocks:./env');
  expect(() => resolveConfig(undefined)).toThrow(/from PERDURE_STORE/);
});
