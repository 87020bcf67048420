import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { csvOf, eventLog, fileOf, generate } from '../examples/event-log-support.ts';
import { freshUrl } from '../support/stores.ts';
import { card, column, text, texts, useBrowser } from './pages.ts';
import { inspect } from './rig.ts';

const ACTORS = join(import.meta.dirname, '../../examples/event-log/actors.ts');
const visit = useBrowser();

async function loaded(backend, rows) {
  const store = await freshUrl(backend);
  const { code, stderr } = await eventLog([fileOf(csvOf(rows)), '--store', store]);
  expect(code, stderr).toBe(0);
  return store;
}

describe.each(['lsm', 'sqlite', 'postgres'])('an event log on %s', (backend) => {
  test('the keyboard alone leads from the overview to a case, and back through its history', async () => {
    const rows = generate(130);
    const activities = rows.filter(([id]) => id === 'case 105').map(([, activity]) => activity);
    const { url } = await inspect(await loaded(backend, rows), ['--actors', ACTORS]);
    const page = await visit(url);
    const { keyboard } = page;
    await texts(card(page, 'Types of actor').getByRole('link')).toEqual(['case 130', 'import 1']);
    await text(page.getByRole('link', { name: /^Events \d/ })).toBe(`Events ${rows.length + 1}`);
    await text(card(page, 'Needs attention')).toContain('Nothing has failed');

    await keyboard.press('2');
    const ids = [...new Set(rows.map(([id]) => `case ${id}`))].sort();
    await texts(column(page, 1)).toEqual(ids.slice(0, 50));
    await page.getByRole('link', { name: 'Next page' }).press('Enter');
    await texts(column(page, 1)).toEqual(ids.slice(50, 100));
    await keyboard.press('/');
    await keyboard.type('case 105');
    await texts(column(page, 1)).toEqual(['case case 105']);
    await keyboard.press('Tab');
    await keyboard.press('Enter');

    const shows = async (seq) => {
      await text(card(page, `State after #${seq}`)).toContain(
        `length: ${seq} (replaced) last: "${activities[seq - 1]}"`,
      );
      await text(card(page, `What #${seq} changed`)).toContain(`length ${seq - 1} → ${seq}`);
      await text(card(page, 'Timeline').locator('[aria-current=true]')).toContain(
        `activity: "${activities[seq - 1]}"`,
      );
    };
    expect(activities).toHaveLength(7);
    await shows(7);
    await keyboard.press('ArrowLeft');
    await shows(6);
    await page.getByRole('slider').press('Home');
    await text(card(page, 'State at the start')).toContain('length: 0');
    for (const _ of [1, 2, 3]) await keyboard.press('ArrowRight');
    await shows(3);

    await expect.poll(() => new URL(page.url()).hash).toBe('#/actor?actor=case&id=case+105&seq=3');
    await page.reload();
    await shows(3);
    await page.goBack();
    await texts(column(page, 1)).toEqual(['case case 105']);
  });
});

test('ids and events that look like markup, or like a URL, stay text, and each such actor opens', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const ids = [
    '<script>alert(1)</script>',
    'a/b?c=d&seq=9#e',
    '100% + more',
    '..',
    '__proto__',
    'x\u202etxt',
    '😀',
  ];
  const { url } = await inspect(
    await loaded(
      'sqlite',
      ids.map((id) => [id, markup]),
    ),
    ['--actors', ACTORS],
  );
  const page = await visit(url, 'actors?actor=case');
  for (const id of ids) {
    const shown = id.replace('\u202e', '\\u202e');
    await page.getByRole('link', { name: `case ${shown}`, exact: true }).click();
    await text(card(page, 'State after #1')).toContain(`last: "${markup}"`);
    await text(page.getByRole('heading', { level: 1 })).toBe(`case ${shown}`);
    expect(await page.locator('body :is(script, img)').count()).toBe(0);
    await page.goBack();
  }
  await page.keyboard.press('3');
  await text(column(page, 5)).toContain(markup);
  expect(await page.locator('body :is(script, img)').count()).toBe(0);
});
