import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { anchorsOf, blocksOf, pages, read, relativeLinksOf, root } from './pages.ts';

function brokenLinks(page, markdown) {
  return relativeLinksOf(markdown).filter((link) => {
    const [path, anchor] = link.split('#').map(decodeURIComponent);
    const target = path === '' ? page : join(dirname(page), path);
    if (!existsSync(join(root, target))) return true;
    return anchor !== undefined && !(target.endsWith('.md') && anchorsOf(read(target)).includes(anchor));
  });
}

test.each(pages)('the links of %s lead to a file, and to a heading in it', (page) => {
  expect(brokenLinks(page, read(page))).toEqual([]);
});

test('a link to a missing file or heading is found, and code is not taken for a link', () => {
  const markdown = [
    '[a](guarantees.md#errors) [b](#limits) [c](https://example.com) `rows[0](x)`',
    '```ts\nrows[0](y)\n```',
    '[d](none.md) ![e](none.svg) [`f`](guarantees.md#none) [g](#none)',
  ].join('\n');
  expect(brokenLinks('docs/guarantees.md', markdown)).toEqual([
    'none.md',
    'none.svg',
    'guarantees.md#none',
    '#none',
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
