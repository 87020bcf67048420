import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { read } from '../../docs/pages.ts';
import { tempDirectory } from '../../support/stores.ts';
import { consumer, locked, node20, SETUP_MS } from '../consumer.ts';
import { fixture, type Packed, printed, projectOf, tools, toured } from './habitat.ts';

const manifest = JSON.parse(read('package.json'));

/** Prints the sum of all its runs. `number` is the code of a schema, from the module `schemas`. */
const counter = (from, number) => `
  import { createSystem, definePersistentActor } from 'perdure';
  import * as schemas from '${from}';
  const Counter = definePersistentActor({
    name: 'counter',
    initial: () => 0,
    events: { Added: ${number} },
    apply: { Added: (sum, more) => sum + more },
    commands: { add: ${number} },
    handle: { add: (ctx, more) => (ctx.persist('Added', more), ctx.state) },
  });
  const system = await createSystem({ actors: [Counter] });
  const one = system.ref(Counter, 'one');
  console.log(await one.ask('add', 5), await one.ask('add', '5').catch((error) => error.code));
  await system.stop();`;
const counted = printed('5 INVALID_COMMAND\n');
const on = (store) => ({ cwd: tempDirectory(), env: { PERDURE_STORE: store } });

function pnpmAdd(project, packages) {
  if (!existsSync(join(project.directory, 'package.json'))) project.write('package.json', '{}');
  return project.run('npx', ['-y', manifest.packageManager, 'add', ...packages], { timeout: SETUP_MS });
}

/** Other schema libraries, pnpm, and the versions of Node on which an installer picks what cannot run. */
export function describeInstallers(packed: Packed): void {
  describe('on zod 3.25', () => {
    const project = projectOf(packed, 'zod3', async (project) => {
      await project.install([tools.zod3, locked('xstate'), locked('@types/node')]);
      await project.install([packed.tarball]);
    });

    test('the project keeps its zod, and its program compiles and runs', async () => {
      const { version } = JSON.parse(readFileSync(join(project.directory, 'node_modules/zod/package.json')));
      expect(`zod@${version}`).toBe(tools.zod3);
      const file = project.write('tour.mts', fixture('tour.fixture.ts'));
      expect(await project.typeErrors([file], '--skipLibCheck')).toEqual([]);
      expect(await project.node([file], on('sqlite:./data'))).toEqual(toured());
    });
  });

  describe('on Valibot, with peers left out', () => {
    // Nothing is hoisted, so the project cannot reach a zod.
    const project = projectOf(packed, 'valibot', (project) =>
      project.install(['--legacy-peer-deps', '--install-strategy=nested', packed.tarball, tools.valibot]),
    );

    test('a program runs, and a wrong configuration is explained', async () => {
      expect(project.has('zod')).toBe(false);
      const file = project.write('counter.mjs', counter('valibot', 'schemas.number()'));
      expect(await project.node([file], on('sqlite:./data'))).toEqual(counted);
      const { stderr } = await project.node([file], on('memory:?durability=maybe'));
      expect(stderr).toContain('durability must be true or false, not "maybe"');
    });
  });

  describe('with pnpm', () => {
    let added: unknown;
    let file: string;
    const project = projectOf(packed, 'pnpm', async (project) => {
      added = await pnpmAdd(project, [packed.tarball, locked('zod')]);
      file = project.write('counter.mjs', counter('zod', 'schemas.number()'));
    });
    const saysNode = (version) => ({
      code: 1,
      stderr: expect.stringMatching(`sqlite backend needs Node 22\\.14 or later.* this is Node ${version}`),
    });

    test('add succeeds with no script to approve, and each engine runs', async () => {
      expect(added).toEqual(expect.objectContaining({ code: 0 }));
      for (const store of ['sqlite:./data', 'lsm:./data'])
        expect(await project.node([file], on(store))).toEqual(counted);
    });

    test("the optional packages are those that RocksDB's binding names, but for msgpackr", () => {
      const binding = JSON.parse(read('node_modules/@harperfast/rocksdb-js/package.json'));
      const { msgpackr: _, ...needed } = { ...binding.dependencies, ...binding.optionalDependencies };
      expect(manifest.optionalDependencies).toEqual(needed);
    });

    // npm picks the same better-sqlite3 on these, whose `engines` admits every Node 22.
    test.each([
      ['22.12.0', saysNode('22.12.0')],
      ['22.13.1', saysNode('22.13.1')],
      ['22.14.0', counted],
    ])(
      'on Node %s, memory works, and sqlite works or names the Node to use',
      async (version, outcome) => {
        const home = consumer(join(packed.scratch, `node-${version}`));
        await home.install([`node@${version}`]);
        const run = (store) => home.bin('node', [file], on(store));
        expect(await run('memory:')).toEqual(counted);
        expect(await run('sqlite:./data')).toMatchObject(outcome);
      },
      SETUP_MS,
    );

    test.runIf(node20 || process.env.CI)(
      'on Node 20, add succeeds, memory works, and sqlite names the Node to use',
      async () => {
        const old = consumer(join(packed.scratch, 'pnpm-node20'), node20);
        expect(await pnpmAdd(old, [packed.tarball, locked('zod')])).toEqual(
          expect.objectContaining({ code: 0 }),
        );
        const file = old.write('counter.mjs', counter('zod', 'schemas.number()'));
        expect(await old.node([file], on('memory:'))).toEqual(counted);
        expect(await old.node([file], on('sqlite:./data'))).toMatchObject(saysNode('20'));
      },
      SETUP_MS,
    );
  });
}
