import { existsSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { contentOf, json, perdure } from '../cli/perdure.ts';
import { stockShop } from '../cli/shop.ts';
import { freshUrl } from '../support/stores.ts';
import { fuzz, mutated, pick } from './fuzz.ts';
import { stockYard } from './yard.ts';

const UNNUMBERED = [
  { family: 'perdure_unnumbered', prefix: 'feed', key: 'a1', json: [['crate/z', 1, 1]] },
  { family: 'perdure_unnumbered', prefix: 'outbox', key: 'a2', header: '["crate/z"]', json: ['note', 1, {}] },
].map((line) => JSON.stringify(line));

const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];

async function linesOf(url) {
  return (await perdure(['export', url])).stdout.trim().split('\n');
}

/** A few lines of an export, between a right first and last line, with one fault. */
function fileOf(random, start, pool) {
  const some = [...new Set(Array.from({ length: 4 }, () => pick(random, random(8) ? pool : UNNUMBERED)))];
  const entries = some.filter((line) => Object.keys(JSON.parse(line)).length > 1).length;
  const lines = [start, ...some, JSON.stringify({ perdure: 'end', entries })];
  const at = random(lines.length);
  if (random(10) === 0) lines.splice(random(lines.length), random(2), lines[at]);
  else lines[at] = mutated(random, lines[at]);
  return lines.join('\n');
}

function chunked(random, bytes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
    chunks.push(bytes.subarray(at, at + 1 + random(200)));
  return chunks;
}

test('sqlite: import takes a file that is nearly right whole, or says why not and leaves nothing', async () => {
  const shop = await freshUrl('sqlite');
  await stockShop(shop);
  const [start, ...pool] = [
    ...(await linesOf(shop)).slice(0, -1),
    ...(await linesOf(await stockYard())).slice(1, -1),
  ];
  const targets = [await freshUrl('sqlite'), await freshUrl('sqlite')];
  const [first, second] = targets.map((url) => `${url}?durability=false`);
  const paths = targets.map((url) => url.slice('sqlite:'.length));

  await fuzz('import', 100, ['imported', 'refused'], async (random, note) => {
    for (const path of paths) rmSync(path, { recursive: true, force: true });
    const text = fileOf(random, start, pool);
    note(text);
    const bytes = pick(random, ENCODINGS)(text);
    if (random(20) === 0) bytes[random(bytes.length)] = random(256);
    const { code, stdout, stderr } = await perdure(['--json', 'import', first, '-'], {
      stdin: chunked(random, bytes),
    });
    note(stderr);
    if (code !== 0) {
      expect(stderr).toMatch(
        /^[^\p{Cc}]*((Line \d+: |The file )[^\p{Cc}]* Nothing was imported|upgrade perdure[^\p{Cc}]*)\n$/u,
      );
      expect(stderr).not.toMatch(/Cannot read prop|is not a function|is not iterable|Cannot convert/);
      expect(existsSync(paths[0])).toBe(false);
      return 'refused';
    }
    // A numbered send brings the counter of sends along.
    const { entries } = await contentOf(first);
    expect(entries.length - JSON.parse(stdout).entries).toBeOneOf(text.includes('unnumbered') ? [0, 1] : [0]);
    const stdin = [Buffer.from((await linesOf(first)).join('\n'))];
    expect(await perdure(['import', second, '-'], { stdin })).toMatchObject({ code: 0 });
    expect((await contentOf(second)).entries).toEqual(entries);
    return 'imported';
  });
});

test('sqlite: records that wait for their numbers get them, though the file lacks the feed and the counter of sends', async () => {
  const url = await freshUrl('sqlite');
  const send = UNNUMBERED[1].replace('unnumbered', 'outbox').replace('"outbox"', '""');
  const lines = ['{"perdure":"export","format":2}', send, ...UNNUMBERED, '{"perdure":"end","entries":3}'];
  const result = await perdure(['import', url, '-'], { stdin: [Buffer.from(lines.join('\n'))] });
  expect(result).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('The counter of sends is set anew'),
  });
  expect(await json(['stats', url])).toMatchObject([{ feedPosition: 1, feedUnnumbered: 0, sends: 2 }]);
});
