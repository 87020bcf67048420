import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchBrowser } from '../support/browser.ts';

/** Starts Chromium for a file, and gives the function that opens a view. An error in the page fails the test. */
export function useBrowser() {
  let browser: Awaited<ReturnType<typeof launchBrowser>>;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  return async function visit(url, view = '', options = {}) {
    const context = await browser.newContext({ viewport: { width: 1400, height: 900 }, ...options });
    const page = await context.newPage();
    const errors = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('dialog', (dialog) => errors.push(`A dialog opened: ${dialog.message()}`));
    page.on('request', (request) => {
      if (!request.url().startsWith(`${new URL(url).origin}/`)) errors.push(`It asked for ${request.url()}`);
    });
    // A violation of the policy is logged. So is a request that fails, which some tests bring about.
    page.on('console', (message) => {
      if (!message.text().startsWith('Failed to load resource')) errors.push(message.text());
    });
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    });
    await page.goto(`${url}#/${view}`);
    return page;
  };
}

export const card = (page, name) => page.getByRole('region', { name, exact: true });
const squeezed = (text) => text.replace(/\s+/g, ' ').trim();

/** Polls the visible text of all that a locator finds: as a list, or as one text. */
export const texts = (locator) => expect.poll(async () => (await locator.allInnerTexts()).map(squeezed));
export const text = (locator) => expect.poll(async () => squeezed((await locator.allInnerTexts()).join(' ')));

/** The cells of one column of the table, from 1. */
export const column = (within, n) => within.locator(`tbody td:nth-child(${n})`);
