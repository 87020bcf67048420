import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { commit, coreOf } from '@perdure/store';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { contentOf, fillWithNotes, json, perdure, using } from './perdure.ts';
import { encryption, stockShop } from './shop.ts';

const START = '{"perdure":"export","format":1}';
const entry = (fields) => JSON.stringify({ family: 'notes', prefix: 'c:', key: 'k', text: 'v', ...fields });
const event = (data, seq = 1) =>
  `{"actor":"a","id":"b","seq":${seq},"type":"T","version":1,"at":0,"data":${data}}`;
const fileOf = (...lines) => [START, ...lines, `{"perdure":"end","entries":${lines.length}}`].join('\n');

async function importing(bytes, url?, chunkBytes = Infinity) {
  const to = url ?? (await freshUrl('sqlite'));
  const all = Buffer.from(bytes);
  const stdin = [];
  for (let at = 0; at < all.length; at += chunkBytes) stdin.push(all.subarray(at, at + chunkBytes));
  return { to, ...(await perdure(['import', to, '-'], { stdin })) };
}

test('an export shows events and snapshots as JSON, and holds no control character', async () => {
  const from = await freshUrl('sqlite');
  await stockShop(from);
  const { stdout } = await perdure(['export', from]);
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
  expect(lines).toContainEqual({
    actor: 'cart',
    id: 'alice',
    seq: 2,
    type: 'Added',
    version: 1,
    at: expect.any(Number),
    data: 'tea',
  });
  expect(lines.find(({ id, seq }) => id === 'alice' && seq === 1)).toMatchObject({
    data: { date: { $date: '2001-09-09T01:46:40.000Z' } },
    metadata: { by: 'test' },
  });
  expect(lines).toContainEqual({
    family: 'perdure_snapshots',
    prefix: 'cart-trimmed/a/b',
    key: '',
    header: 'a3',
    json: [1, expect.any(Number), { items: [1, 2, 3] }],
  });
});

test('an export of an encrypted store stays encrypted, even with the key at hand', async () => {
  const from = await freshUrl('sqlite');
  await stockShop(from, { encryption });
  const env = { PERDURE_KEYS: `k1=${encryption.keys.k1.toString('hex')}` };
  expect(await perdure(['export', from], { env })).toMatchObject({
    code: 0,
    stdout: expect.not.stringContaining('milk'),
  });
});

test('any bytes at any address come back from an export', async () => {
  const seed = Number(process.env.SEED ?? Date.now() % 1e9);
  console.log(`SEED=${seed}`);
  const text = fc.string({ unit: 'binary', maxLength: 8 });
  const value = fc.oneof(
    fc.uint8Array(),
    text,
    fc.json(),
    fc.tuple(text, fc.json()).map((parts) => parts.join('\n')),
    fc.json().map((data) => `["T",1,5,${data}]`),
    fc.constantFrom(
      '[-0]',
      '[1e999]',
      '[1.0]',
      '{"a":1,"a":2}',
      '["T",1,5,{"$what":1}]',
      '["T",1,5,1,null,2]',
    ),
    fc.constant(`${'['.repeat(20_000)}${']'.repeat(20_000)}`),
  );
  const write = fc.record({
    family: fc.constantFrom('constructor', 'perdure_events', 'perdure_snapshots'),
    prefix: fc.tuple(fc.constantFrom('c:', 'c:/'), text).map((parts) => parts.join('')),
    key: fc.oneof(text, fc.constantFrom('a1', 'a0', 'b01', 'a1~x')),
    value,
    expiresAt: fc.constantFrom(undefined, undefined, 4e12),
  });
  const writes = await fc.sample(write, { seed, numRuns: 1500 });
  const from = await freshUrl('sqlite');
  await using(from, async (db) => {
    for (const { family } of writes) await coreOf(db).openFamily(family);
    await commit(coreOf(db), { writes });
  });
  const { to, stderr } = await importing((await perdure(['export', from])).stdout);
  expect(stderr).toBe('');
  expect(await contentOf(to)).toEqual(await contentOf(from));
});

const utf16 = (text) => Buffer.from(text, 'utf16le');

test.for([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CR alone', (text) => text.replaceAll('\n', '\r')],
  ['blank lines and stray spaces', (text) => `\n \n${text.replaceAll('\n', ' \n\t\n')}\n\n`],
  ['UTF-16 with CRLF', (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['big-endian UTF-16', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16 with no mark', utf16],
  ['its lines in another order', (text) => [START, ...text.split('\n').slice(1).reverse()].join('\n')],
])('import takes a file with %s, in chunks of any size', async ([, save]) => {
  // In UTF-16, the bytes of the first three characters hold a line feed, across two units.
  const value = 'ĀਅĀ é😀\u2028';
  const { to, stderr } = await importing(save(fileOf(entry({ text: value }), event('1'))), undefined, 3);
  expect(stderr).toBe('');
  expect((await contentOf(to)).entries).toEqual([
    ['notes', 'c:', 'k', Buffer.from(value).toString('latin1'), undefined],
    ['perdure_events', 'a/b', 'a1', '["T",1,0,1]', undefined],
  ]);
});

test.for([
  ['{"family":', 'it is not JSON'],
  ['[1]', 'not a JSON object'],
  [entry({ key: 5 }), '"key" must be text'],
  [entry({ key: undefined }), '"key" is missing'],
  [entry({ expires: 5 }), 'there is no field "expires"'],
  [entry({ base64: 'AA==' }), 'exactly one of'],
  [entry({ text: undefined, base64: 'A?A=' }), 'not base64'],
  [entry({ text: '\ud800' }), 'lone surrogate'],
  [entry({ key: 'k'.repeat(1025) }), 'over the limit'],
  [entry({ family: 'not a name' }), 'not a valid store name'],
  [entry({ family: 'perdure_unfinished' }), 'reserved'],
  [entry({ prefix: 'alice' }), 'must start with "c:"'],
  [entry({ key: 'first' }), 'an earlier line has'],
  [event('1', 0), '"seq" must be at least 1'],
  [event('12345678901234567890'), 'a number that would change'],
  [event('{"$date":"yesterday"}'), 'not a tagged value'],
  [event(`${'['.repeat(400)}${']'.repeat(400)}`), 'nested deeper'],
  [START, 'a second export'],
])('import names the bad line %#, and leaves no store', async ([line, message]) => {
  const { to, code, stderr } = await importing(fileOf(entry({ key: 'first' }), '', line));
  expect(stderr).toMatch(/^perdure: Line 4: .*Nothing was imported\n$/);
  expect(stderr).toContain(message);
  expect(code).toBe(1);
  expect(existsSync(to.slice('sqlite:'.length))).toBe(false);
});

test.for([
  ['is empty', '', 'The file is empty'],
  ['is no export', 'a,b\n1,2\n', 'Line 1: the file does not start with'],
  ['is compressed', gzipSync(fileOf()), 'compressed'],
  ['is in a code page', Buffer.from(fileOf(entry({ text: 'é' })), 'latin1'), 'Line 2: it is not valid UTF-8'],
  ['was cut short', `${START}\n${entry()}\n`, 'stops after line 2'],
  ['has lost a line', fileOf(entry(), ''), 'Line 4: it counts 2 entries, and the file has 1'],
  ['is of a later format', fileOf().replace('1', '999'), 'upgrade perdure'],
])('import refuses a file that %s', async ([, bytes, message]) => {
  const { to, code, stderr } = await importing(bytes);
  expect(stderr).toContain(message);
  expect(code).toBe(1);
  expect(existsSync(to.slice('sqlite:'.length))).toBe(false);
});

test.for(['sqlite', 'lsm', 'postgres'])(
  'a late bad line leaves an existing %s store empty, and usable',
  async (backend) => {
    const [from, to] = await Promise.all(['sqlite', backend].map(freshUrl));
    await fillWithNotes(from, 10_000);
    await using(to, () => {});
    const { stdout } = await perdure(['export', from]);
    const { stderr } = await importing(stdout.replace('009999', '000000'), to, 65_536);
    expect(stderr).toContain('Line 10002: an earlier line has "notes", prefix "", key "000000" too');
    expect((await contentOf(to)).entries).toEqual([]);
    expect(await importing(stdout, to)).toMatchObject({ code: 0, stdout: 'Imported 10,000 entries\n' });
  },
);

test('import leaves out what has expired since the export', async () => {
  const { stdout } = await importing(fileOf(entry({ expiresAt: 1 }), entry({ key: 'l', expiresAt: 4e12 })));
  expect(stdout).toBe('Imported 1 entry, and left out 1 expired entry\n');
});

test('export does not overwrite a file', async () => {
  const from = await freshUrl('sqlite');
  const file = join(tempDirectory(), 'file');
  await fillWithNotes(from, 1);
  writeFileSync(file, 'mine');
  await json(['export', from, '--output', file], {}, 1);
  expect(readFileSync(file, 'utf8')).toBe('mine');
});
