import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { freePort } from '../../support/postgres.ts';
import { freshUrl } from '../../support/stores.ts';
import { locked, SETUP_MS } from '../consumer.ts';
import { type Packed, projectOf, tools, writeRecipes } from './habitat.ts';
import { AUTH, expectMountedApi } from './mounted.ts';

const LAYOUT = `export default function Layout({ children }: { children: React.ReactNode }) {
  return <html><body>{children}</body></html>;
}`;

/** All of it takes minutes, so only the script `test:next` goes past one build. */
const isThorough = import.meta.env.MODE === 'next';

/** The manual's application. */
export function describeNext(packed: Packed): void {
  describe.each([
    ['without pg', [], ['sqlite', 'lsm']],
    ...(isThorough ? [['with pg', ['pg'], ['postgres']]] : []),
  ])('in Next.js, %s', { timeout: SETUP_MS }, (name, peers, backends) => {
    const project = projectOf(packed, `next ${name}`, async (project) => {
      const others = ['zod', 'typescript', '@types/node', ...peers].map(locked);
      await project.install([packed.tarball, ...tools.next, ...others]);
      project.write('next.config.mjs', "export default { serverExternalPackages: ['perdure'] };");
      project.write('app/layout.tsx', LAYOUT);
      project.write('lib/auth.ts', AUTH);
      writeRecipes(project, 'app');
    });
    const quiet = { NEXT_TELEMETRY_DISABLED: '1' };

    async function serve(command, store) {
      const port = await freePort();
      const args = [command, '--hostname', '127.0.0.1', '--port', `${port}`];
      const stop = project.start('next', args, { ...quiet, PERDURE_STORE: store });
      const url = `http://127.0.0.1:${port}`;
      const text = async (path, method) => (await fetch(url + path, { method })).text();
      const page = async () => /Balance: (\d+)/.exec(await text('/', 'GET'))?.[1];
      await expect.poll(page, { timeout: 120_000, interval: 500 }).toBeDefined();
      return { url, page, deposit: () => text('/deposit', 'POST'), stop };
    }

    test('a build serves a route handler, a page and the API from one system', async () => {
      writeRecipes(project, 'lib/account', 'lib/system');
      const { code, stdout, stderr } = await project.bin('next', ['build'], {
        env: quiet,
        timeout: SETUP_MS,
      });
      expect(code, stdout + stderr).toBe(0);
      for (const backend of ['memory', ...backends]) {
        const app = await serve('start', await freshUrl(backend));
        await expectMountedApi(app.url);
        expect([await app.deposit(), await app.deposit(), await app.page()]).toEqual(['12', '17', '17']);
        // The stream that is open must not hold it up.
        expect(await app.stop('SIGTERM')).toBe(143);
      }
    });

    test.runIf(isThorough).each(backends)(
      'next dev runs an edited handler on the state that %s has kept',
      async (backend) => {
        writeRecipes(project, 'lib/account', 'lib/system');
        const app = await serve('dev', await freshUrl(backend));
        expect([await app.deposit(), await app.deposit(), await app.page()]).toEqual(['5', '10', '10']);
        const account = readFileSync(join(project.directory, 'lib/account.ts'), 'utf8');
        project.write(
          'lib/account.ts',
          account.replace('=> ctx.state.balance', '=> ctx.state.balance * 100'),
        );
        await expect.poll(app.page, { interval: 500 }).toBe('1000');
        expect([await app.deposit(), await app.page()]).toEqual(['15', '1500']);
        const headers = { authorization: 'alice' };
        expect(await (await fetch(`${app.url}/api/account/alice/balance`, { headers })).json()).toBe(1500);
      },
    );
  });
}
