import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { run } from '@perdure/cli';
import { openStore } from 'perdure';
import { expect, onTestFinished, test, vi } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { begin, fillWithNotes, json, launch, perdure } from './perdure.ts';
import { stockShop } from './shop.ts';

const says = (text) => expect.stringContaining(text);
const readers = (url) => [
  ['actors', url],
  ['events', url, 'cart', 'alice'],
  ['tail', url],
  ['dead-letters', url],
  ['stats', url],
  ['verify', url],
  ['export', url],
];

test('the command has a version, and help with examples for each of its commands', async () => {
  expect(await launch(['--version']).ended).toMatchObject({ code: 0, stdout: `${manifest.version}\n` });
  for (const name of 'actors events tail dead-letters stats verify copy backup restore export import compact'.split(
    ' ',
  )) {
    expect(await perdure([name, '--help'])).toMatchObject({
      code: 0,
      stdout: says(`Examples:\n  perdure ${name} `),
    });
  }
});

test.for([
  [[], 'Usage'],
  [['stat', 'sqlite:x'], 'Did you mean stats?'],
  [['stats'], 'missing required argument'],
  [['stats', ''], 'empty'],
  [['stats', 'sqlite:x', 'more'], 'too many arguments'],
  [['stats', 'mongo:x'], 'backend must be one of'],
  [['stats', 'memory:'], 'ends with its process'],
  [['events', 'sqlite:x', 'a', 'b', '--from', '1.5'], 'whole number'],
  [['events', 'sqlite:x', 'a', 'b', '--from', '5', '--to', '2'], 'swap them'],
  [['events', 'sqlite:x', 'a', 'b', '--from', '5', '--snapshot'], 'cannot be used with'],
  [['copy', 'sqlite:x', './y'], 'names no backend'],
  [['copy', 'sqlite:x', 'sqlite:y?readOnly=true'], 'take readOnly out'],
  [['restore', 'postgres://app:hunter2@127.0.0.1/db', './backup'], 'order of the arguments'],
  [['postgres://app:hunter2@127.0.0.1/db', 'stats'], 'unknown command'],
])('%j is misuse', async ([args, message]) => {
  const { code, stdout, stderr } = await perdure(args);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('hunter2');
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
});

test.for(['sqlite', 'lsm', 'postgres'])(
  'a mistyped %s store is an error, and nothing is created',
  async (backend) => {
    const directory = tempDirectory();
    const url = backend === 'postgres' ? await freshUrl(backend) : `${backend}:${join(directory, 'typo')}`;
    const others = [
      ['tail', url, '--follow'],
      ['compact', url],
      ['backup', url, join(directory, 'backup')],
      ['copy', url, `sqlite:${join(directory, 'to')}`],
      ['restore', join(directory, 'typo'), url],
      ['import', url, join(directory, 'typo')],
    ];
    for (const args of [...readers(url), ...others]) {
      expect(await perdure(args)).toMatchObject({
        code: 1,
        stdout: '',
        stderr: expect.stringMatching(/^perdure: .*\n$/),
      });
    }
    expect(readdirSync(directory)).toEqual([]);
    await expect(openStore(url, { readOnly: true })).rejects.toMatchObject({ code: 'CREATE_STORE' });
  },
);

test.for(['sqlite', 'lsm'])(
  'reading changes no byte of a %s store, which its bare path names too',
  async (backend) => {
    const url = await freshUrl(backend);
    const path = url.slice(backend.length + 1);
    await stockShop(url);
    // SQLite's readers make its shared memory, and an empty log.
    const files = () =>
      readdirSync(path)
        .map((name) => [name, readFileSync(join(path, name), 'latin1')])
        .filter(([name, bytes]) => !name.endsWith('-shm') && !(name.endsWith('-wal') && bytes === ''));
    const before = files();
    const others = [
      ['backup', path, join(tempDirectory(), 'backup')],
      ['copy', path, await freshUrl('sqlite')],
    ];
    for (const args of [...readers(path), ...others]) await json(args);
    expect(files()).toEqual(before);
  },
);

test('a closed pipe ends the command quietly', async () => {
  const url = await freshUrl('lsm');
  const scratch = tempDirectory();
  await fillWithNotes(url, 30_000);
  const { child, ended } = launch(['export', url], { env: { ...process.env, TMPDIR: scratch } });
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect(readdirSync(scratch).filter((name) => name.startsWith('perdure'))).toEqual([]);
});

test('a signal ends a command whose output nobody reads', async () => {
  const url = await freshUrl('sqlite');
  await fillWithNotes(url, 30_000);
  const { child, ended } = launch(['export', url]);
  child.stdout.once('data', () => {
    child.stdout.pause();
    child.kill('SIGTERM');
  });
  child.once('exit', () => child.stdout.resume());
  expect(await ended).toMatchObject({ code: 143, stderr: 'perdure: Interrupted\n' });
});

test('output that cannot be written is a failure', async () => {
  const url = await freshUrl('sqlite');
  await fillWithNotes(url, 1);
  const stdout = new Writable({ write: (_chunk, _encoding, done) => done(new Error('no space left')) });
  const stderr = new PassThrough();
  const { signal } = new AbortController();
  expect(await run(['export', url], { stdin: () => stderr, stdout, stderr, env: {}, signal })).toBe(1);
  expect(`${stderr.read()}`).toBe('perdure: Cannot write the output: no space left\n');
});

test('long work shows its progress on stderr, unless it is told to be quiet', async () => {
  const [from, to, other] = await Promise.all(['sqlite', 'sqlite', 'sqlite'].map(freshUrl));
  await fillWithNotes(from, 100);
  let time = 0;
  const now = vi.spyOn(performance, 'now').mockImplementation(() => {
    time += 6000;
    return time;
  });
  onTestFinished(() => now.mockRestore());
  expect(await perdure(['copy', from, to])).toEqual({
    code: 0,
    stdout: 'Copied 100 entries (690 B), and found both sides equal\n',
    stderr: expect.stringMatching(/Copying: 100 entries\n.*Comparing: 100 entries\n$/s),
  });
  expect(await perdure(['copy', from, other, '--quiet'])).toMatchObject({ code: 0, stderr: '' });
});

test('work that ends in spite of an interruption is reported as done', async () => {
  const url = await freshUrl('sqlite');
  await fillWithNotes(url, 1);
  const backup = begin(['backup', url, join(tempDirectory(), 'backup')]);
  backup.interrupt();
  expect(await backup.ended).toMatchObject({ code: 0, stdout: says('Backed up') });
});
