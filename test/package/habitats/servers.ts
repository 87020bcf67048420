import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { answerOf, posting, upTo } from '../../http/rig.ts';
import { freePort } from '../../support/postgres.ts';
import { freshUrl } from '../../support/stores.ts';
import { locked } from '../consumer.ts';
import { output } from '../execute.ts';
import { type Packed, printed, projectOf, tools, writeRecipes } from './habitat.ts';
import { AUTH, expectMountedApi, untilReady } from './mounted.ts';

const PROGRAMS = ['express', 'fastify', 'nest', 'service'];
const TSC =
  '--strict --skipLibCheck --module nodenext --target es2022 --types node --experimentalDecorators --emitDecoratorMetadata';

/** The recipes of servers.md and containers.md, each as a process of its own. They share one install. */
export function describeServers(packed: Packed): void {
  describe('the recipes for servers', () => {
    const project = projectOf(packed, 'servers', async (project) => {
      project.write('package.json', '{ "type": "module" }');
      const others = ['zod', 'pg', 'typescript', '@types/node'].map(locked);
      await project.install([packed.tarball, ...tools.servers, ...others]);
      project.write('lib/auth.ts', AUTH);
      writeRecipes(project, 'lib', ...PROGRAMS);
      const args = [...TSC.split(' '), '--outDir', 'dist', ...PROGRAMS.map((name) => `${name}/main.ts`)];
      await output(process.execPath, ['node_modules/typescript/bin/tsc', ...args], {
        cwd: project.directory,
      });
    });

    async function launch(name, env) {
      const PORT = `${await freePort()}`;
      const settings = { HOST: '127.0.0.1', PORT, NOTICE_MS: '0', ...env };
      const stop = project.startNode([`dist/${name}/main.js`], settings);
      return { url: `http://127.0.0.1:${PORT}`, stop };
    }

    /** A deposit of 1 that the server has begun on. `finish` sends its body, and gives the reply. */
    async function slowDeposit(url) {
      const headers = { 'content-type': 'application/json', authorization: 'alice', expect: '100-continue' };
      const sending = request(`${url}/account/alice/deposit`, { method: 'POST', headers });
      const answered = once(sending, 'response');
      answered.catch(() => {});
      await once(sending, 'continue');
      return { answered, finish: async () => sending.end('1') && json((await answered)[0]) };
    }

    const untilRefused = (url) =>
      expect
        .poll(() => once(request(url, { agent: false }).end(), 'response').catch(({ code }) => code))
        .toBe('ECONNREFUSED');

    async function balanceOn(PERDURE_STORE) {
      const { url } = await launch('service', { PERDURE_STORE });
      await untilReady(`${url}/health`);
      return (await fetch(`${url}/account/alice/balance`)).json();
    }

    // Nest ends by sending itself the signal again.
    test.each([
      ['express', 0],
      ['fastify', 0],
      ['nest', 'SIGTERM'],
    ])('%s serves the API beside its own routes, and stops gracefully', async (name, ending) => {
      // With no deadline, a stream that stayed open would keep it from ending.
      const env = { PERDURE_STORE: await freshUrl('lsm'), DRAIN_MS: '1000000' };
      const { url, stop } = await launch(name, env);
      await expectMountedApi(url);
      expect((await answerOf(await fetch(`${url}/gifts`, posting({ to: 'alice' })))).body).toBe(8);
      const slow = await slowDeposit(`${url}/api`);
      const stopped = stop('SIGTERM');
      await untilRefused(url);
      expect([await slow.finish(), await stopped]).toEqual([9, ending]);
      expect(await balanceOn(env.PERDURE_STORE)).toBe(9);
    });

    describe('for a container', () => {
      test('during the notice, streams have ended and /health fails, while commands are taken', async () => {
        const { url, stop } = await launch('service', { PERDURE_STORE: 'memory:', NOTICE_MS: '1000000' });
        await untilReady(`${url}/health`);
        const stream = await fetch(`${url}/account/alice/events`);
        void stop('SIGTERM');
        expect(await stream.text()).toBe('retry: 1000\nid: 0\n\n');
        void stop('SIGTERM');
        expect((await fetch(`${url}/health`)).status).toBe(503);
        expect((await answerOf(await fetch(`${url}/account/alice/deposit`, posting(5)))).body).toBe(5);
      });

      test.each(['lsm', 'sqlite', 'postgres'])(
        'on %s, under callers that never pause, it ends with 0, and has answered all that it stored',
        async (backend) => {
          const PERDURE_STORE = await freshUrl(backend);
          const { url, stop } = await launch('service', { PERDURE_STORE, DRAIN_MS: '1000000' });
          await untilReady(`${url}/health`);
          const statuses = [];
          const callers = upTo(16).map(async () => {
            const deposit = () => fetch(`${url}/account/alice/deposit`, posting(1)).then(answerOf, () => {});
            for (let answer = await deposit(); answer; answer = await deposit()) statuses.push(answer.status);
          });
          await expect.poll(() => statuses.length).toBeGreaterThan(100);
          expect(await stop('SIGTERM')).toBe(0);
          await Promise.all(callers);
          expect(statuses).toEqual(Array(await balanceOn(PERDURE_STORE)).fill(200));
        },
      );

      test('a request that never finishes is cut at the deadline', async () => {
        const { url, stop } = await launch('service', { PERDURE_STORE: 'memory:', DRAIN_MS: '100' });
        await untilReady(`${url}/health`);
        const { answered } = await slowDeposit(url);
        expect(await stop('SIGINT')).toBe(0);
        await expect(answered).rejects.toMatchObject({ code: 'ECONNRESET' });
      });

      test('a signal that comes before the store is open ends it with 0', async () => {
        const early = project.write(
          'early.mjs',
          "process.on('newListener', (name) => name === 'SIGINT' && process.kill(process.pid, 'SIGTERM'));",
        );
        const env = { PERDURE_STORE: await freshUrl('lsm'), HOST: '127.0.0.1', PORT: '0', NOTICE_MS: '0' };
        expect(await project.node(['--import', early, 'dist/service/main.js'], { env })).toEqual(printed(''));
      });
    });
  });
}
