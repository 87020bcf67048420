import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { raw } from '../support/raw.ts';
import { freshUrl } from '../support/stores.ts';
import { flipIn } from './damage.ts';
import { json, perdure, using } from './perdure.ts';
import { Cart, encryption, keyEnv, stockShop, withShop } from './shop.ts';

const alice = { actor: 'cart', id: 'alice' };
const bob = { actor: 'cart', id: 'bob' };
const says = (text) => expect.stringContaining(text);

async function problemsIn(url, options?) {
  const lines = await json(['verify', url], options, 1);
  expect(lines.pop()).toMatchObject({ ok: false, problems: lines.length });
  return lines;
}

async function damaged(harm, options?) {
  const url = await freshUrl('sqlite');
  await stockShop(url, options);
  await using(url, (db) => harm(raw(db)));
  return url;
}

const removing =
  (family, prefix, ...keys) =>
  (store) =>
    Promise.all(keys.map((key) => store.write(family, prefix, key, undefined)));

test('a sound store passes, with what is trimmed and erased in it', async () => {
  expect(await perdure(['verify', await damaged(() => {})])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Found no problem. Read \d+ entries: 3 actors, 8 events, 2 snapshots\n$/),
  });
});

test.for([
  ['a gap', removing('events', 'cart/alice', 2), [{ ...alice, seq: 2, problem: 'missing' }]],
  [
    'a lost end',
    removing('events', 'cart/alice', 4, 5),
    [{ ...alice, seq: 4, lastSeq: 5, problem: 'missing' }],
  ],
  [
    'a lost actor',
    removing('events', 'cart/bob', 1, 2),
    [{ ...bob, seq: 1, lastSeq: 2, problem: 'missing' }],
  ],
  [
    'a record that is no event',
    (store) => store.write('events', 'cart/bob', 1, '{'),
    [{ ...bob, seq: 1, problem: 'unreadable: it is not JSON' }],
  ],
  [
    'an event that the feed lacks',
    (store) => store.write('events', 'cart/bob', 3, '["Added",1,0,3]'),
    [{ ...bob, seq: 3, problem: 'not in the feed' }],
  ],
  [
    'a hole in the feed',
    removing('feed', '', 2),
    [{ problem: says('lacks the positions 2 to 2') }, { ...alice, seq: 2, problem: 'not in the feed' }],
  ],
  [
    'a feed that names an event twice',
    (store) => store.write('feed', '', 13, '[["cart/bob",2,1]]'),
    [{ ...bob, seq: 2, problem: says('twice') }],
  ],
  [
    'a lost end of the feed',
    removing('feed', '', 12),
    [
      { id: 'a/b', seq: 4, problem: 'not in the feed' },
      { key: 'sizes', problem: says('past the end of the feed') },
    ],
  ],
  [
    'an unreadable snapshot',
    (store) => store.write('snapshots', 'cart/alice', '', 'a3\n[]'),
    [{ ...alice, problem: says('its snapshot') }],
  ],
  [
    'a snapshot that is ahead',
    (store) => store.write('snapshots', 'cart/bob', '', 'a9\n[1,0,{}]'),
    [{ ...bob, problem: says('stands at event 9') }],
  ],
  [
    'a trimmed history with no snapshot',
    removing('snapshots', 'cart-trimmed/a/b', ''),
    [{ id: 'a/b', seq: 1, lastSeq: 3, problem: says('no snapshot') }],
  ],
  [
    'a timer that would never fire',
    async (store) => store.write('due', '', (await store.entries('due', ''))[0].key, undefined),
    [{ ...alice, problem: says('would never fire') }],
  ],
  [
    'an unreadable send',
    (store) => store.write('outbox', '', 9, '"cart/bob"\n['),
    [{ family: 'perdure_outbox', key: 'a9' }],
  ],
  [
    'an unreadable counter of sends',
    (store) => store.write('meta', 'outbox', '', 'rubbish'),
    [{ family: 'perdure_meta', problem: says('counter of sends') }],
  ],
])('verify finds %s, and nothing else', async ([, harm, expected]) => {
  expect(await problemsIn(await damaged(harm))).toMatchObject(expected);
});

test('verify names each flipped byte in a SQLite file, and goes on past it', async () => {
  const url = await damaged(() => {});
  for (const text of [',"tea"]', ',"jam"]', 'plain\r\ntext'])
    flipIn(join(url.slice('sqlite:'.length), 'database.db'), text);
  expect(await problemsIn(url)).toMatchObject([
    { ...alice, seq: 2, problem: says('checksum') },
    { ...alice, seq: 4, problem: says('checksum') },
    { family: 'Files', key: '😀' },
  ]);
  expect((await perdure(['verify', url])).stdout).toContain('cart "alice", event 2\tdamaged');
});

test('verify names the events of a damaged RocksDB block, and checks the actors beyond it', async () => {
  const url = await freshUrl('lsm');
  const directory = url.slice('lsm:'.length);
  await withShop(`${url}?compression=none`, {}, async (system) => {
    for (const id of ['a', 'b', 'c']) {
      // Events small enough to stay in the table files, and enough of them for several blocks.
      const add = (i) => system.ref(Cart, id).ask('add', `${id}-${i}-`.padEnd(1000, '.'));
      await Promise.all(Array.from({ length: 120 }, (_, i) => add(i + 1)));
    }
    await raw(system.store).write('events', 'cart/c', 100, undefined);
    await system.store.compact();
  });
  const tables = readdirSync(directory).filter((file) => file.endsWith('.sst'));
  flipIn(
    tables.map((file) => join(directory, file)).find((file) => readFileSync(file).includes(',"b-60-')),
    ',"b-60-',
  );
  const problems = (await problemsIn(url)).filter(({ seq }) => seq !== undefined);
  expect(problems).toMatchObject([
    { id: 'b', problem: says('damaged') },
    { id: 'c', seq: 100, problem: 'missing' },
  ]);
  const [{ seq, lastSeq = seq }] = problems;
  expect([seq > 1, seq <= 60, lastSeq >= 60, lastSeq < 120]).toEqual([true, true, true, true]);
});

test('without the keys verify checks the structure, and with them the content too', async () => {
  const swap = async (store) =>
    store.write('events', 'cart/bob', 2, (await store.entries('events', 'cart/bob'))[0].value);
  const url = await damaged(swap, { encryption });
  expect(await perdure(['verify', url])).toMatchObject({
    code: 0,
    stdout: says('encrypted records unopened'),
  });
  expect(await problemsIn(url, { env: keyEnv })).toMatchObject([
    { ...bob, seq: 2, problem: says('does not decrypt') },
  ]);
});

test('a lost data key is found with and without the keys', async () => {
  const url = await damaged(removing('keys', '', 'cart/bob'), { encryption });
  for (const env of [{}, keyEnv]) {
    expect(await problemsIn(url, { env })).toMatchObject([
      { ...bob, seq: 1, lastSeq: 2, problem: says('data key is missing') },
      { ...bob, problem: says('dead letter') },
    ]);
  }
});

test("the loss of the system's data key is found", async () => {
  const url = await damaged(removing('keys', '', ''), { encryption });
  expect((await problemsIn(url))[0]).toMatchObject({ family: 'perdure_keys', problem: says("system's own") });
});
