// One file, so that the package is built once. For one page: vitest run test/package -t docs/store.md
import {
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { blocksOf, brokenLinks, pages, read, root, shippedPages } from '../docs/pages.ts';
import { tempDirectory } from '../support/stores.ts';
import { API_REPORT, apiReport } from './api-report.ts';
import { consumer, locked, node20, node20Consumer, pack, SETUP_MS } from './consumer.ts';
import { execute } from './execute.ts';
import { printed } from './habitats/habitat.ts';
import { describeInstallers } from './habitats/installers.ts';
import { describeNext } from './habitats/next.ts';
import { describeServers } from './habitats/servers.ts';
import { describeTools } from './habitats/tools.ts';
import { describeTutorial } from './habitats/tutorial.ts';
import { readReleased, releasedPages, releasedTypes } from './released.ts';

const examplesOf = (some, textOf, release?) =>
  some.flatMap((page) =>
    blocksOf(textOf(page))
      .filter(({ label }) => label === 'ts')
      .map(({ code, line }) => ({
        place: `${release ? `${release} ` : ''}${page}:${line}`,
        file: `${release ? `${release}-` : ''}${basename(page)}-${line}.mts`,
        code,
        line,
      })),
  );
const released = examplesOf(releasedPages, readReleased, 'released');
const examples = [...examplesOf(pages, read), ...released];
const first = examples[0].code;
const firstOn = (store) => first.replace(/store: '[^']+'/, `store: '${store}'`);

/** Prints the state of the commit thread under load, and how many of the writes are stored. */
const loaded = (store) => `
  import { openStore } from 'perdure';
  const db = await openStore('${store}');
  const items = await db.createCollection('items', '');
  const load = (round) =>
    Promise.all(Array.from({ length: 5100 }, (_, i) => items.put(round + i, new Uint8Array(1))));
  const state = async () => (await db.stats()).engine.commitThread;
  await load('a');
  while ((await state()) === 'starting') await new Promise((resolve) => setTimeout(resolve, 5));
  await load('b');
  let count = 0;
  for await (const _ of items.keys()) count++;
  console.log((await state()).split(':')[0], count);
  await db.stop();`;

/** Inspects what the README's first example stores, with that example's definition. */
async function inspectIn(project) {
  const store = `sqlite:${tempDirectory()}`;
  await project.node([project.write('stored.mjs', firstOn(store))]);
  const module = project.write('actors.mjs', `${first.split('const system')[0]}export { Account };`);
  const args = ['inspect', store, '--actors', module, '--quiet'];
  const url = new URL(`${await new Promise((resolve) => project.start('perdure', args, {}, resolve))}`);
  const get = async (path, query = '') => (await fetch(new URL(path + url.search + query, url))).text();
  expect([project.has('esbuild'), project.has('preact')]).toEqual([false, false]);
  expect(await get('/page.js')).toContain('Needs attention');
  expect(await get('/page.css')).toContain('.timeline');
  expect(JSON.parse(await get('/api/moment', '&actor=account&id=alice')).changes.items).toEqual([
    { path: 'balance', before: '0', after: '5' },
  ]);
}

let scratch: string;
let tarball: string;
let log: string;
const packed = { scratch: '', tarball: '' };

beforeAll(async () => {
  scratch = realpathSync(mkdtempSync(join(tmpdir(), 'perdure-package-')));
  ({ tarball, log } = await pack(scratch));
  Object.assign(packed, { scratch, tarball });
}, SETUP_MS);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe('the build', () => {
  test('warns of nothing', () => {
    // npm names the script that it runs, the tarball, and settings of its own that it does not know.
    expect(log.split('\n').filter((line) => !/^(> |npm |perdure-.*\.tgz$|$)/.test(line))).toEqual([]);
  });

  test.each([
    ['publint', '--strict'],
    ['attw', '--no-definitely-typed'],
  ])('passes %s', async (tool, flag) => {
    const { code, stdout, stderr } = await execute(join(root, 'test/node_modules/.bin', tool), [
      tarball,
      flag,
    ]);
    expect(code, stdout + stderr).toBe(0);
  });
});

describe('the tarball alone, in an empty folder', () => {
  let project: ReturnType<typeof consumer>;

  beforeAll(async () => {
    project = consumer(join(scratch, 'bare'));
    await project.install([tarball, locked('@types/node')]);
  }, SETUP_MS);

  test('holds the build and the manual, and brings neither xstate nor pg', () => {
    const files = readdirSync(join(project.directory, 'node_modules/perdure'));
    expect(files.sort()).toEqual([
      'LICENSE',
      'README.md',
      'dist',
      'docs',
      'examples',
      'package.json',
      'types',
    ]);
    expect(['zod', 'xstate', 'pg'].filter(project.has)).toEqual(['zod']);
  });

  test('the links of its pages lead to what it holds', () => {
    const installed = join(project.directory, 'node_modules/perdure');
    const textOf = (page) => readFileSync(join(installed, page), 'utf8');
    const has = (path) => existsSync(join(installed, path));
    expect(shippedPages.flatMap((page) => brokenLinks(page, textOf(page), has))).toEqual([]);
  });

  test("ships the licences of the others' code that it holds", () => {
    const licences = readFileSync(join(project.directory, 'node_modules/perdure/dist/LICENCES.txt'), 'utf8');
    expect(licences).toMatch(/rocksdb-js .*\s+Apache License/);
    expect(licences).toMatch(/preact .*\s+The MIT License/);
    expect(licences).toMatch(/msgpackr .*\s+MIT License/);
  });

  test.each([
    ['as it stands', first],
    ['on lsm', firstOn('lsm:./data')],
  ])("the README's first example remembers its last run, %s", async (_, code) => {
    const [file, cwd] = [project.write('account.mts', code), tempDirectory()];
    expect(await project.node([file], { cwd })).toEqual(printed('5\n'));
    expect(await project.node([file], { cwd })).toEqual(printed('10\n'));
  });

  test.each(['lsm', 'sqlite'])(
    '%s starts its commit thread, and does without if a bundler has left the file behind',
    async (backend) => {
      const run = () =>
        project.node([project.write('load.mjs', loaded(`${backend}:./data`))], { cwd: tempDirectory() });
      expect(await run()).toEqual(printed('running 10200\n'));
      const file = join(project.directory, `node_modules/perdure/dist/${backend}-thread.js`);
      renameSync(file, `${file}.away`);
      const without = await run().finally(() => renameSync(`${file}.away`, file));
      expect(without).toEqual(printed('ended 10200\n'));
    },
  );

  test('its types are inferred, and refuse mistakes', async () => {
    project.write(
      'right.mts',
      `${first}
      export * from 'perdure/testing';
      export * as store from 'perdure/store';
      export { alice };
      export const balance: number = await alice.ask('deposit', { amount: 1 });`,
    );
    const mistakes = [
      "alice.ask('depsit', { amount: 1 });",
      "alice.ask('deposit', { amount: '1' });",
      "const text: string = await alice.ask('deposit', { amount: 1 });",
    ];
    project.write('wrong.mts', ["import { alice } from './right.mjs';", ...mistakes].join('\n'));
    expect(await project.typeErrors(['wrong.mts'])).toEqual(
      mistakes.map((_, index) => expect.stringContaining(`wrong.mts(${index + 2},`)),
    );
  });

  test('the entry points share one PerdureError, for import and for require', async () => {
    const file = project.write(
      'entries.cjs',
      `require('perdure/testing');
      import('perdure').then(({ PerdureError }) => {
        console.log(PerdureError === require('perdure/store').PerdureError);
      });`,
    );
    expect(await project.node([file])).toEqual(printed('true\n'));
  });

  test('postgres says that it needs pg', async () => {
    const { code, stderr } = await project.node([
      project.write('pg.mts', firstOn('postgres://127.0.0.1:1/none')),
    ]);
    expect(code).toBe(1);
    expect(stderr).toMatch(/needs.*\bpg\b[\s\S]*CONFIG/);
  });

  test('the perdure command reads what the example stored', async () => {
    const cwd = tempDirectory();
    await project.node([project.write('account.mts', first)], { cwd });
    const perdure = (...args) =>
      project.run(join(project.directory, 'node_modules/.bin/perdure'), args, { cwd });
    expect(await perdure('--version')).toEqual(printed(`${JSON.parse(read('package.json')).version}\n`));
    const { code, stdout, stderr } = await perdure('events', 'sqlite:./data', 'account', 'alice');
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toContain('Deposited');
  });

  test('perdure inspect brings its page along, and computes a state', () => inspectIn(project));
});

describe.runIf(node20 || process.env.CI)('on Node 20', () => {
  let project: ReturnType<typeof consumer>;
  const runOn = (store) => project.node([project.write('account.mjs', firstOn(store))]);

  beforeAll(async () => {
    project = await node20Consumer(join(scratch, 'node20'), tarball);
  }, SETUP_MS);

  test('sqlite and memory work', async () => {
    expect(await runOn('sqlite:./data')).toEqual(printed('5\n'));
    expect(await runOn('sqlite:./data')).toEqual(printed('10\n'));
    expect(await runOn('memory:')).toEqual(printed('5\n'));
  });

  test('sqlite starts its commit thread', async () => {
    const file = project.write('load.mjs', loaded('sqlite:./loaded'));
    expect(await project.node([file])).toEqual(printed('running 10200\n'));
  });

  test('lsm says what it needs', async () => {
    const { code, stderr } = await runOn('lsm:./rocks');
    expect(code).toBe(1);
    expect(stderr).toMatch(/The lsm backend needs Node 22\.18 or later.*this is Node 20\./);
  });

  test('perdure inspect works', () => inspectIn(project));

  test('the perdure command runs', async () => {
    const { code, stdout } = await project.run(join(project.directory, 'node_modules/.bin/perdure'), [
      '--help',
    ]);
    expect(code).toBe(0);
    expect(stdout).toContain('Usage: perdure');
  });
});

describe('with its peers', () => {
  let project: ReturnType<typeof consumer>;
  let errors: string[];

  beforeAll(async () => {
    project = consumer(join(scratch, 'full'));
    const telemetry = ['api', 'context-async-hooks', 'core', 'sdk-metrics', 'sdk-trace'].map(
      (name) => `@opentelemetry/${name}`,
    );
    await project.install([
      tarball,
      ...['zod', 'xstate', 'pg', '@types/node', '@types/pg', '@types/better-sqlite3', ...telemetry].map(
        locked,
      ),
    ]);
    // The padding gives errors the line numbers of the page.
    for (const { file, code, line } of examples) project.write(file, '\n'.repeat(line) + code);
    errors = await project.typeErrors(examples.map(({ file }) => file));
  }, SETUP_MS);

  test(`the public API is that of ${API_REPORT}, which the script api rewrites`, () => {
    expect(apiReport(join(project.directory, 'node_modules/perdure'))).toBe(read(API_REPORT));
  });

  test('a library can export what it makes with the package, with declarations', async () => {
    project.write('library.mts', read('test/package/library.fixture.ts'));
    expect(await project.typeErrors(['library.mts'], '--declaration', '--skipLibCheck')).toEqual([]);
  });

  test("each type of the first release is today's, to read and to implement", async () => {
    const { declarations, program } = releasedTypes();
    expect([released.length, program.match(/=> value/g).length]).toEqual([25, 170]);
    project.write('was.d.mts', declarations);
    project.write('types.mts', program);
    expect(await project.typeErrors(['types.mts'])).toEqual([]);
  });

  test('the declarations compile', () => {
    expect(errors.filter((error) => !examples.some(({ file }) => error.startsWith(file)))).toEqual([]);
  });

  test.each(examples.map(({ place, file }) => [place, file]))('%s compiles and runs', async (_, file) => {
    expect(errors.filter((error) => error.startsWith(file))).toEqual([]);
    const { code, stdout, stderr } = await project.node([join(project.directory, file)], {
      cwd: tempDirectory(),
    });
    expect(code, stdout + stderr).toBe(0);
  });
});

describeTutorial(packed);
describeTools(packed);
describeInstallers(packed);
describeServers(packed);
describeNext(packed);
