import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { json, perdure } from './perdure.ts';

/** A store with one event, of the account `id`. */
async function storeOf(id) {
  const url = await freshUrl('sqlite');
  const lines = [
    { perdure: 'export', format: 2 },
    { actor: 'account', id, seq: 1, type: 'Opened', version: 1, at: 1, data: {} },
    { family: 'perdure_feed', prefix: '', key: 'a1', json: [[`account/${id}`, 1, 1]] },
    { perdure: 'end', entries: 2 },
  ];
  await json(['import', url, '-'], { stdin: lines.map((line) => Buffer.from(`${JSON.stringify(line)}\n`)) });
  return url;
}

const using = (PERDURE_STORE) => ({ env: { PERDURE_STORE } });

test.each([
  'actors',
  'actors account',
  'events account alice',
  'events account alice --from 1',
  'tail',
  'dead-letters',
  'verify',
  'export',
])('%s reads PERDURE_STORE, unless it is given a store', async (line) => {
  const [url, other] = [await storeOf('alice'), await storeOf('bob')];
  const [name, ...rest] = line.split(' ');
  const expected = await json([name, url, ...rest]);
  expect(await json([name, ...rest], using(` ${url}\n`))).toEqual(expected);
  for (const store of [url, url.slice('sqlite:'.length)]) {
    expect(await json([name, store, ...rest], using(other))).toEqual(expected);
  }
});

test('stats, compact and backup take it too', async () => {
  const options = using(await storeOf('alice'));
  expect(await json(['stats'], options)).toMatchObject([{ backend: 'sqlite' }]);
  expect(await json(['compact'], options)).toMatchObject([{ swept: 0 }]);
  const directory = join(tempDirectory(), 'backup');
  await json(['backup', directory], options);
  expect(await json(['actors', directory, 'account'])).toEqual([{ actor: 'account', id: 'alice' }]);
});

test('a store with an argument missing after it is misuse, and is not taken for that argument', async () => {
  const [url, other] = [await storeOf('alice'), await storeOf('bob')];
  for (const store of [url, url.slice('sqlite:'.length)]) {
    for (const [args, missing] of [
      [['backup', store], "'dir'"],
      [['events', store, 'account'], "'id'"],
    ]) {
      const result = await perdure(args, using(other));
      expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(`${missing}`) });
    }
  }
});

test('a mistyped or empty store is still an error', async () => {
  const options = using(await storeOf('alice'));
  for (const [args, code] of [
    [['actors', 'dta'], 1],
    [['actors', './dta'], 1],
    [['compact', ''], 2],
    [['backup', ''], 2],
  ]) {
    expect(await perdure(args, options)).toMatchObject({ code, stdout: '' });
  }
});

test('the commands that fill a store never take it from PERDURE_STORE', async () => {
  const source = await storeOf('alice');
  const scratch = tempDirectory();
  const [backup, file, target] = ['backup', 'file', 'target'].map((name) => join(scratch, name));
  await json(['backup', source, backup]);
  await json(['export', source, '--output', file]);
  for (const args of [
    ['copy', source],
    ['restore', backup],
    ['import', file],
  ]) {
    expect(await perdure(args, using(`sqlite:${target}`))).toMatchObject({ code: 2 });
  }
  expect(existsSync(target)).toBe(false);
});

test('without a usable PERDURE_STORE the message names it, and nothing is made', async () => {
  for (const value of [undefined, ' ', 'floppy:a', 'memory:']) {
    const result = await perdure(['stats'], using(value));
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('PERDURE_STORE') });
  }
  const scratch = tempDirectory();
  expect(await perdure(['compact'], using(`sqlite:${scratch}/none`))).toMatchObject({ code: 1 });
  expect(readdirSync(scratch)).toEqual([]);
});
