import { globSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const root = join(import.meta.dirname, '../..');

/** The manual's files, from the root. */
export const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** The manual, and the pages of the examples. */
export const shippedPages = [...pages, ...globSync('examples/*/README.md', { cwd: root })];

export const read = (page) => readFileSync(join(root, page), 'utf8');

const FENCED = /^([ \t]*)(`{3,}|~{3,})(.*)\n([\s\S]*?)^[ \t]*\2[ \t]*$/gm;

/** The fenced blocks of a page. `line` is that of the opening fence. */
export function blocksOf(markdown) {
  return Array.from(markdown.matchAll(FENCED), ({ 1: indent, 3: label, 4: code, index }) => ({
    label: label.trim(),
    code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    line: markdown.slice(0, index).split('\n').length,
  }));
}

/** The anchors of a page's headings, as GitHub makes them. */
export function anchorsOf(markdown) {
  const seen = new Map();
  return Array.from(markdown.replace(FENCED, '').matchAll(/^#{1,6} +(.*)$/gm), ([, heading]) => {
    const slug = heading
      .trim()
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    const earlier = seen.get(slug) ?? 0;
    seen.set(slug, earlier + 1);
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

/** The targets of a page's links and images, except those with a scheme. */
export function relativeLinksOf(markdown) {
  const prose = markdown.replace(FENCED, '').replace(/`[^`\n]*`/g, '');
  const links = prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]+)"/gm);
  return Array.from(links, ([, inline, reference, html]) => inline ?? reference ?? html).filter(
    (target) => !/^[a-z]+:/.test(target),
  );
}

/** The links of a page that lead to no heading, or to a path from the root that `has` denies. */
export function brokenLinks(page, markdown, has) {
  return relativeLinksOf(markdown).filter((link) => {
    const [path, anchor] = link.split('#').map(decodeURIComponent);
    const target = path === '' ? page : join(dirname(page), path);
    if (!has(target)) return true;
    return anchor !== undefined && !(target.endsWith('.md') && anchorsOf(read(target)).includes(anchor));
  });
}
