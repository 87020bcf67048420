import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { freePort } from '../../support/postgres.ts';
import { freshUrl } from '../../support/stores.ts';
import { locked, SETUP_MS } from '../consumer.ts';
import { type Packed, projectOf, tools, writeRecipes } from './habitat.ts';

const LAYOUT = `export default function Layout({ children }: { children: React.ReactNode }) {
  return <html><body>{children}</body></html>;
}`;

/** The manual's application. It takes minutes, so only the script `test:next` runs it. */
export function describeNext(packed: Packed): void {
  describe.runIf(import.meta.env.MODE === 'next').each([
    ['without pg', [], ['sqlite', 'lsm']],
    ['with pg', ['pg'], ['postgres']],
  ])('in Next.js, %s', { timeout: SETUP_MS }, (name, peers, backends) => {
    const project = projectOf(packed, `next ${name}`, async (project) => {
      const others = ['zod', 'typescript', '@types/node', ...peers].map(locked);
      await project.install([packed.tarball, ...tools.next, ...others]);
      project.write('next.config.mjs', "export default { serverExternalPackages: ['perdure'] };");
      project.write('app/layout.tsx', LAYOUT);
      writeRecipes(project, 'app');
    });
    const quiet = { NEXT_TELEMETRY_DISABLED: '1' };

    async function serve(command, store) {
      const port = await freePort();
      const args = [command, '--hostname', '127.0.0.1', '--port', `${port}`];
      const stop = project.start('next', args, { ...quiet, PERDURE_STORE: store });
      const text = async (path, method) =>
        (await fetch(`http://127.0.0.1:${port}${path}`, { method })).text();
      const page = async () => /Balance: (\d+)/.exec(await text('/', 'GET'))?.[1];
      await expect.poll(page, { timeout: 120_000, interval: 500 }).toBeDefined();
      return { page, deposit: () => text('/deposit', 'POST'), stop };
    }

    test('a build serves a route handler and a page from one system', async () => {
      writeRecipes(project, 'lib');
      const { code, stdout, stderr } = await project.bin('next', ['build'], {
        env: quiet,
        timeout: SETUP_MS,
      });
      expect(code, stdout + stderr).toBe(0);
      for (const backend of ['memory', ...backends]) {
        const app = await serve('start', await freshUrl(backend));
        expect([await app.deposit(), await app.deposit(), await app.page()]).toEqual(['5', '10', '10']);
        await app.stop();
      }
    });

    test.each(backends)('next dev runs an edited handler on the state that %s has kept', async (backend) => {
      writeRecipes(project, 'lib');
      const app = await serve('dev', await freshUrl(backend));
      expect([await app.deposit(), await app.deposit(), await app.page()]).toEqual(['5', '10', '10']);
      const account = readFileSync(join(project.directory, 'lib/account.ts'), 'utf8');
      project.write('lib/account.ts', account.replace('=> ctx.state.balance', '=> ctx.state.balance * 100'));
      await expect.poll(app.page, { interval: 500 }).toBe('1000');
      expect([await app.deposit(), await app.page()]).toEqual(['15', '1500']);
    });
  });
}
