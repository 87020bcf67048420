import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createSystem } from 'perdure';
import { expect, test } from 'vitest';
import { all } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { diskBackends, freshUrl, tempDirectory } from '../support/stores.ts';
import { contentOf, json, launch, perdure, using } from './perdure.ts';
import { encryption, keyEnv } from './shop.ts';
import { serviceWith } from './verify-actors.fixture.ts';

const FIXTURE = JSON.stringify(join(import.meta.dirname, 'verify-actors.fixture.ts'));
const wallet = { actor: 'wallet', id: 'w' };
const purse = { actor: 'purse', id: 'p' };
const says = (text) => expect.stringContaining(text);

function moduleOf(text, name = 'actors.mjs') {
  const file = join(tempDirectory(), name);
  writeFileSync(file, text);
  return file;
}

const importing = (rest, name?) => moduleOf(`import { serviceWith } from ${FIXTURE};\n${rest}`, name);
const codeWith = (...changes) => importing(`export default serviceWith(...${JSON.stringify(changes)});`);

/** The wallet and the purse have three events and a snapshot at the second, up to which the purse is trimmed. */
async function stocked(backend = 'sqlite', options = {}) {
  const store = await freshUrl(backend);
  const { Wallet, Purse, Door } = serviceWith();
  const system = await createSystem({ store, actors: [Wallet, Purse, Door], ...options });
  for (const ref of [system.ref(Wallet, 'w'), system.ref(Purse, 'p'), system.ref(Wallet, 'gone')])
    for (const euros of ['1', '2', '3']) await ref.ask('pay', euros);
  await system.ref(Wallet, 'gone').erase();
  await system.ref(Door, 'd').ask('send', { type: 'push' });
  await expect.poll(async () => (await all(system.ref(Purse, 'p').history())).length).toBe(1);
  await system.stop();
  return store;
}

async function problemsWith(url, module, options?) {
  const lines = await json(['verify', url, '--actors', module], options, 1);
  expect(lines.pop()).toMatchObject({ ok: false, problems: lines.length });
  return lines;
}

test.for([...diskBackends, 'postgres'])(
  'the code that wrote a store passes, though its schemas transform, and nothing is changed: %s',
  async (backend) => {
    const url = await stocked(backend);
    const before = await contentOf(url);
    expect(await json(['verify', url, '--actors', codeWith()])).toMatchObject([
      { ok: true, replayed: 3, compared: 2, uncompared: 1, unjudged: 4, unknownTypes: [] },
    ]);
    expect(await contentOf(url)).toEqual(before);
  },
);

const inEvents = (fields) => [
  { ...purse, seq: 3, ...fields },
  { ...wallet, seq: 1, lastSeq: 3, count: 3, ...fields },
];

test.for([
  ['stricter', inEvents({ event: 'Paid', path: 'note', problem: says('does not fit its schema at "note"') })],
  ['default', inEvents({ event: 'Paid', path: 'currency', problem: says('the field is missing') })],
  ['renamed', inEvents({ event: 'Paid', problem: says('is unknown') })],
  [
    'doubles',
    [
      {
        ...wallet,
        seq: 2,
        snapshot: true,
        path: 'sums.cents',
        problem: says('it has 300, and the replay 600'),
      },
    ],
  ],
  [
    'field',
    [
      { ...purse, snapshot: true, path: 'sums.fees', problem: says('which initial has') },
      { ...wallet, snapshot: true, path: 'sums.fees', problem: says('it has no such field') },
    ],
  ],
  ['version', [{ ...purse, seq: 2, snapshot: true, problem: says('give it a snapshot.upgrade') }]],
  ['state', [{ actor: 'door', id: 'd', problem: says('"open", which the machine lacks') }]],
])('a change of the code is named: %s', async ([change, problems]) => {
  expect(await problemsWith(await stocked(), codeWith(change))).toMatchObject(problems);
});

test('an upgrade mends a new default', async () => {
  const lines = await json(['verify', await stocked(), '--actors', codeWith('default', 'upgrade')]);
  expect(lines).toMatchObject([{ ok: true }]);
});

test('the text names the actor and the event, and what apply threw stays text', async () => {
  const { code, stdout } = await perdure(['verify', await stocked(), '--actors', codeWith('throws')]);
  expect(code).toBe(1);
  expect(stdout).toContain('purse "p", event 3\t"Paid" fails in apply: no \\u001b[2J way\n');
});

test('an encrypted store needs its keys, and its values are not shown', async () => {
  const url = await stocked('sqlite', { encryption });
  const module = codeWith('doubles');
  expect(await perdure(['verify', url, '--actors', module])).toMatchObject({
    code: 2,
    stderr: says('encrypted'),
  });
  expect(await problemsWith(url, module, { env: keyEnv })).toMatchObject([
    { ...wallet, path: 'sums.cents', problem: expect.not.stringMatching(/\d/) },
  ]);
});

test('damage is reported once', async () => {
  const url = await stocked();
  await using(url, (db) => raw(db).write('events', 'wallet/w', 1, undefined));
  expect(await problemsWith(url, codeWith())).toEqual([{ ...wallet, seq: 1, problem: 'missing' }]);
});

test('what an erasure has yet to delete is no damage, and is not replayed', async () => {
  const url = await stocked('sqlite', { encryption });
  await using(url, async (db) => {
    const store = raw(db);
    const marker = `${(await store.entries('events', 'wallet/w')).at(-1).key}~cut`;
    await store.write('events', 'wallet/w', marker, '-erased');
    await store.write('meta', 'erasing', 'wallet/w', marker);
    await store.write('events', 'wallet/w', 1, undefined);
    await store.write('keys', '', 'wallet/w', undefined);
  });
  expect(await json(['verify', url])).toMatchObject([{ ok: true, actors: 2 }]);
  const lines = await json(['verify', url, '--actors', codeWith('doubles')], { env: keyEnv });
  expect(lines).toMatchObject([{ ok: true, replayed: 2 }]);
});

test('stored types that the module lacks are named', async () => {
  const module = importing('export const { Wallet } = serviceWith();\nexport default [Wallet];');
  expect(await perdure(['verify', await stocked(), '--actors', module])).toMatchObject({
    code: 0,
    stdout: says('Did not replay "door", "purse"'),
  });
});

test.for([
  ['is not there', () => 'nowhere.js', 'There is no file "nowhere.js"'],
  ['throws', () => moduleOf('throw new Error("no DATABASE_URL")'), 'failed to load: no DATABASE_URL'],
  ['has none', () => importing('export const { Plain } = serviceWith();'), 'exports no persistent actor'],
  ['has twins', () => importing('export default [serviceWith(), serviceWith()];'), 'two definitions named'],
])('a module that %s is misuse', async ([, module, message]) => {
  const result = await perdure(['verify', await freshUrl('sqlite'), '--actors', module()]);
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: says(message) });
});

// In a process of its own, the module is loaded by Node, and not by the test runner.

test('CommonJS is taken, and a module that logs and keeps the process alive spoils nothing', async () => {
  const text = `exports.actors = Object.values(require(${FIXTURE}).serviceWith('doubles'));
    console.log('listening');
    setInterval(() => {}, 1000);`;
  const args = ['verify', await stocked(), '--json', '--actors', moduleOf(text, 'actors.cjs')];
  const { code, stdout, stderr } = await launch(args).ended;
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([wallet, { replayed: 3 }]);
  expect({ code, stderr }).toEqual({
    code: 1,
    stderr: expect.stringMatching(/listening.*keeps the process alive/s),
  });
});

test('a definition from another copy of the package is taken', async () => {
  const copy = `${pathToFileURL(join(import.meta.dirname, '../../packages/actors/src/definition/define.ts'))}?copy`;
  const module = moduleOf(`import { definePersistentActor } from ${JSON.stringify(copy)};
    const tables = { events: {}, apply: {}, commands: {}, handle: {} };
    export default definePersistentActor({ name: 'wallet', initial: () => 0, ...tables });`);
  expect(await launch(['verify', await stocked(), '--actors', module]).ended).toMatchObject({
    code: 1,
    stdout: says('wallet "w", 3 of the events 1 to 3\t"Paid" cannot be brought up to date'),
  });
});

test('a module that ends the process does not pass for a sound store', async () => {
  const module = moduleOf('const code: number = 0;\nprocess.exit(code);', 'actors.mts');
  expect(await launch(['verify', await stocked(), '--actors', module]).ended).toMatchObject({
    code: 2,
    stderr: says('ended the process'),
  });
});
