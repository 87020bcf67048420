// Takes the README's picture of the inspector, on the sample shop. It looks best with the fonts Inter and JetBrains Mono.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { launchBrowser } from '../support/browser.ts';

const root = join(import.meta.dirname, '../..');
const shop = spawn(process.execPath, [join(root, 'examples/inspector/main.ts')], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
try {
  const url = String((await once(shop.stdout, 'data'))[0]).trim();
  await using browser = await launchBrowser();
  const page = await browser.newPage({ viewport: { width: 1480, height: 810 }, deviceScaleFactor: 1.5 });
  await page.goto(`${url}#/actor?actor=order&id=o-1003&seq=5`);
  await page.getByRole('region', { name: 'State after #5' }).waitFor();
  await page.getByRole('button', { name: /^6 delivered/ }).waitFor();
  await page.screenshot({ path: join(root, 'docs/inspector.png'), animations: 'disabled' });
} finally {
  shop.kill();
}
