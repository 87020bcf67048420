import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { card, text, texts, useBrowser } from '../inspector/pages.ts';
import { tempDirectory } from '../support/stores.ts';

const visit = useBrowser();

test('the sample shop prints the URL of an inspector on it, goes on selling, and leaves nothing behind', async () => {
  const TMPDIR = tempDirectory();
  const child = spawn(process.execPath, [join(import.meta.dirname, '../../examples/inspector/main.ts')], {
    env: { ...process.env, TMPDIR },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const ended = once(child, 'close');
  onTestFinished(async () => void (child.kill() && (await ended)));
  const url = String((await once(child.stdout, 'data'))[0]).trim();

  const page = await visit(url);
  await text(card(page, 'Needs attention')).toMatch(/dead letter.*send-receipt/);
  const events = page.getByRole('link', { name: /^Events \d/ });
  await text(events).not.toBe((await events.innerText()).replace(/\s+/, ' '));
  await page.goto(`${url}#/actor?actor=order&id=o-1003&seq=5`);
  await texts(card(page, 'Machine').locator('[aria-current=true] > div > b')).toEqual([
    'shipping',
    'underway',
  ]);

  child.kill('SIGINT');
  expect([await ended, readdirSync(TMPDIR)]).toEqual([[0, null], []]);
  await expect(fetch(url)).rejects.toThrow();
});
