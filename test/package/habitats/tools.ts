import { statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { backends, freshUrl, tempDirectory } from '../../support/stores.ts';
import { locked } from '../consumer.ts';
import { fixture, type Packed, printed, projectOf, tools, toured, writeRecipes } from './habitat.ts';

/** Compilers, test runners and bundlers, each with its default configuration. They share one install. */
export function describeTools(packed: Packed): void {
  describe('among other tools', () => {
    const project = projectOf(packed, 'tools', async (project) => {
      await project.install([
        packed.tarball,
        `perdure-copy@file:${packed.tarball}`,
        ...['zod', 'xstate', 'pg', '@types/node', 'vitest', 'esbuild'].map(locked),
        ...[tools.jest, tools.typescript5, tools.oldestXstate],
      ]);
      project.write('tour.ts', fixture('tour.fixture.ts'));
    });
    const on = (store) => ({ cwd: tempDirectory(), env: { PERDURE_STORE: store } });
    const inProject = (path) => join(project.directory, path);

    test.each([
      ['node16', 'node16'],
      ['node10', 'commonjs'],
    ])('TypeScript 5 compiles every entry point to CommonJS, resolving as %s', async (resolution, module) => {
      const flags = `--strict --target es2021 --types node --declaration --esModuleInterop --outDir ${resolution}`;
      const modules = ['--module', module, '--moduleResolution', resolution];
      expect(await project.bin('tsc', [...flags.split(' '), ...modules, 'tour.ts'])).toEqual(printed(''));
      const file = inProject(`${resolution}/tour.js`);
      expect(await project.node([file], on('sqlite:./data'))).toEqual(toured());
      expect(await project.node(['--no-experimental-require-module', file], on('lsm:./data'))).toEqual(
        toured(),
      );
    });

    test('the declarations of an actor with 50 commands take under 100 kB', async () => {
      const each = (line) => Array.from({ length: 50 }, (_, index) => line(index)).join(',\n');
      const schema = (index) => `z.object({ id: z.string(), amount${index}: z.number() })`;
      project.write(
        'wide.ts',
        `import { definePersistentActor } from 'perdure';
        import { z } from 'zod';
        export const Wide = definePersistentActor({
          name: 'wide',
          initial: () => ({ total: 0 }),
          events: { ${each((i) => `Did${i}: ${schema(i)}`)} },
          apply: { ${each((i) => `Did${i}: ({ total }, data) => ({ total: total + data.amount${i} })`)} },
          commands: { ${each((i) => `do${i}: ${schema(i)}`)} },
          handle: { ${each((i) => `do${i}(ctx, input) { ctx.persist('Did${i}', input); return ctx.state.total; }`)} },
        });`,
      );
      const flags =
        '--strict --module node16 --types node --skipLibCheck --declaration --outDir wide wide.ts';
      expect(await project.bin('tsc', flags.split(' '))).toEqual(printed(''));
      expect(statSync(inProject('wide/wide.d.ts')).size).toBeLessThan(100_000);
    });

    test('Jest runs tests on every backend', async () => {
      for (const name of ['a', 'b']) project.write(`jest/${name}.test.js`, fixture('jest.fixture.cjs'));
      const stores = await Promise.all(backends.map(async (backend) => [backend, await freshUrl(backend)]));
      const env = { STORES: JSON.stringify(Object.fromEntries(stores)) };
      const args = ['--runInBand', '--testTimeout=30000', '--json', 'jest/'];
      const { code, stdout, stderr } = await project.bin('jest', args, { env });
      expect(code, stderr).toBe(0);
      expect(JSON.parse(stdout).numPassedTests).toBe(2 * (4 * backends.length + 3));
    });

    test("Vitest runs tests under fake timers, and the manual's recipe across reloads", async () => {
      writeRecipes(project, 'lib');
      project.write('user.spec.mjs', fixture('vitest.fixture.mjs'));
      const args = ['run', '--testTimeout=30000', '--reporter=tap-flat', 'user.spec'];
      const { code, stdout, stderr } = await project.bin('vitest', args);
      expect(code, stdout + stderr).toBe(0);
      expect(stdout.match(/^ok /gm)).toHaveLength(3);
    });

    test('two copies share their errors and definitions, and name each other when they refuse', async () => {
      const { stdout, stderr } = await project.node([
        project.write('copies.mjs', fixture('copies.fixture.mjs')),
      ]);
      expect(stderr).toBe('');
      expect(JSON.parse(stdout)).toEqual({
        twoCopies: true,
        instanceOf: [true, false],
        definition: 2,
        ref: expect.stringMatching(/another copy/),
        store: expect.stringMatching(/another copy/),
      });
    });

    test('the HTTP server is loaded only by its own entry point', async () => {
      const file = project.write(
        'loads.mjs',
        `import { registerHooks } from 'node:module';
        let hasHono = false;
        registerHooks({
          load(url, context, next) {
            const loaded = next(url, context);
            hasHono ||= url !== import.meta.url && /class Hono|Hono = class/.test(Buffer.from(loaded.source ?? ''));
            return loaded;
          },
        });
        for (const entry of ['', '/store', '/testing', '/xstate', '/client', '/http']) {
          await import('perdure' + entry);
          if (hasHono) console.log(entry);
        }`,
      );
      expect(await project.node([file])).toEqual(printed('/http\n'));
    });

    test('the packed client bundles for a browser, in under 5 kB gzipped', async () => {
      const page = project.write('page.js', "export * from 'perdure/client';");
      const flags = ['--bundle', '--minify', '--platform=browser', '--format=esm'];
      const bundled = await project.bin('esbuild', [page, ...flags]);
      expect(bundled).toEqual(printed(expect.stringContaining('createClient')));
      expect(gzipSync(bundled.stdout).length).toBeLessThan(5000);
    });

    describe.each(['esm', 'cjs'])('esbuild, into one file of %s', (format) => {
      async function bundle(entry, ...flags) {
        const file = inProject(`bundle.${format === 'esm' ? 'mjs' : 'cjs'}`);
        const all = ['--bundle', '--platform=node', `--format=${format}`, '--log-level=warning', ...flags];
        expect(await project.bin('esbuild', [entry, `--outfile=${file}`, ...all])).toEqual(printed(''));
        return file;
      }
      // From the start of a line, since Node also prints the source that threw.
      const message = /^(Error|\S+ \[PerdureError\]): .*mark perdure external/m;
      const saysExternal = { code: 1, stderr: expect.stringMatching(message) };

      test('works with perdure external, beside a minified XState of another version', async () => {
        const file = await bundle(
          'tour.ts',
          '--external:perdure',
          '--minify',
          '--alias:xstate=xstate-oldest',
        );
        for (const store of ['sqlite:./data', 'lsm:./data'])
          expect(await project.node([file], on(store))).toEqual(toured());
      });

      test('works, or says to mark perdure external', async () => {
        const file = await bundle('tour.ts', '--minify');
        const run = (store) => project.node([file], on(store));
        for (const store of ['memory:', await freshUrl('postgres')])
          expect(await run(store)).toMatchObject(format === 'cjs' ? toured() : saysExternal);
        for (const store of ['sqlite:./data', 'lsm:./data'])
          expect(await run(store)).toMatchObject(saysExternal);
      });

      test('works with only pino and better-sqlite3 external', async () => {
        const file = await bundle('tour.ts', '--external:pino', '--external:better-sqlite3');
        expect(await project.node([file], on('sqlite:./data'))).toEqual(toured());
      });

      test('a minified machine is refused only for what cannot be made durable', async () => {
        project.write(
          'refused.js',
          `import { createSystem } from 'perdure';
          import { defineMachineActor } from 'perdure/xstate';
          import { assign, createMachine, fromCallback, fromObservable, fromPromise, sendParent } from 'xstate';
          const child = fromPromise(async () => {});
          async function attempt(config) {
            const Job = defineMachineActor({ name: 'job', machine: createMachine({ context: {}, ...config }) });
            await using system = await createSystem({ store: 'memory:', actors: [Job] });
            await system.ref(Job, 'one').ask('start');
          }
          Promise.allSettled([
            { invoke: [{ src: fromCallback(() => {}) }, { src: createMachine({ entry: sendParent({ type: 'X' }) }) }] },
            { invoke: { src: fromObservable(() => {}) } },
            { entry: sendParent({ type: 'X' }) },
            { entry: assign((given) => ({ child: given.spawn(child).id })) },
            { context: (given) => ({ child: given.spawn(child).id }) },
          ].map(attempt)).then((all) => console.log(JSON.stringify(all.map(({ reason }) => reason?.message))));`,
        );
        const { stdout } = await project.node([await bundle('refused.js', '--external:perdure', '--minify')]);
        expect(JSON.parse(stdout)).toEqual([
          null,
          ...['observable', 'sendParent', 'spawn', 'spawn'].map((feature) =>
            expect.stringMatching(`uses .*${feature}.*cannot be made durable`),
          ),
        ]);
      });
    });
  });
}
