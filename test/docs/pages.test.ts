import { existsSync } from 'node:fs';
import { join, matchesGlob } from 'node:path';
import { expect, test } from 'vitest';
import { blocksOf, brokenLinks, pages, read, relativeLinksOf, root, shippedPages } from './pages.ts';

// npm adds the last three by itself. test/package checks the links again, in a real install.
const packed = [...JSON.parse(read('package.json')).files, 'README.md', 'LICENSE', 'package.json'];
const isShipped = (path) =>
  existsSync(join(root, path)) && packed.some((entry) => matchesGlob(path, `${entry}{,/**}`));

test.each(shippedPages)('the links of %s lead to a file of the package, and to a heading in it', (page) => {
  expect(brokenLinks(page, read(page), isShipped)).toEqual([]);
});

test('a link to a missing heading, or a file that is missing or not shipped, is found, and code is not taken for a link', () => {
  const markdown = [
    '[a](guarantees.md#errors) [b](#limits) [c](https://example.com) `rows[0](x)`',
    '```ts\nrows[0](y)\n```',
    '[d](none.md) ![e](none.svg) [`f`](guarantees.md#none) [g](#none) [h](../test/docs/pages.ts)',
  ].join('\n');
  expect(brokenLinks('docs/guarantees.md', markdown, isShipped)).toEqual([
    'none.md',
    'none.svg',
    'guarantees.md#none',
    '#none',
    '../test/docs/pages.ts',
  ]);
});

test('the README leads to every page', () => {
  expect(relativeLinksOf(read('README.md'))).toEqual(expect.arrayContaining(pages.slice(1)));
});

test('no example escapes the compiler under another label', () => {
  const labels = pages.flatMap((page) => blocksOf(read(page)).map(({ label }) => `${page}: ${label}`));
  const scripts = labels.filter((label) => /: ([cm]?[tj]s|typescript|javascript)\b/i.test(label));
  expect(scripts.filter((label) => !/: ts( fragment)?$/.test(label))).toEqual([]);
});
