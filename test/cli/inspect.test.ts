import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { all } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { freshUrl, tempDirectory } from '../support/stores.ts';
import { begin, json, launch, perdure, using } from './perdure.ts';
import { Cart, encryption, keyEnv, keys, stockShop, withShop } from './shop.ts';

const says = (text) => expect.stringContaining(text);

async function shop(backend = 'sqlite', options?) {
  const url = await freshUrl(backend);
  await stockShop(url, options);
  return url;
}

describe.for(['sqlite', 'lsm', 'postgres'])('on %s', (backend) => {
  test('actors, events, tail and stats show what was stored', async () => {
    const url = await shop(backend);
    await withShop(url, { projections: [] }, (system) => system.ref(Cart, 'bob').ask('add', 3));
    expect(await json(['actors', url])).toEqual([
      { actor: 'cart-trimmed', count: 1 },
      { actor: 'cart', count: 2 },
    ]);
    expect((await perdure(['actors', url, 'cart'])).stdout).toBe('alice\nbob\n');
    expect(await json(['events', url, 'cart', 'alice', '--from', 2, '--to', 3])).toEqual([
      { seq: 2, type: 'Added', data: 'tea', at: expect.any(Number) },
      { seq: 3, type: 'Added', data: 'milk', at: expect.any(Number) },
    ]);
    expect(await json(['events', url, 'cart-trimmed', 'a/b', '--snapshot'])).toEqual([
      { seq: 3, version: 1, at: expect.any(Number), state: { items: [1, 2, 3] } },
    ]);
    const positions = async (...options) =>
      (await json(['tail', url, ...options])).map(({ position }) => position);
    expect(await positions()).toEqual([1, 2, 3, 4, 5, 6, 7, 12, 13]);
    expect(await positions('--after', 5, '--actor', 'cart')).toEqual([6, 7, 13]);
    expect(await positions('--last', 2)).toEqual([12, 13]);
    const [stats] = await json(['stats', url, '--families']);
    expect(stats).toMatchObject({
      backend,
      formatVersion: 2,
      encryptedWith: null,
      actors: 3,
      feedPosition: 13,
      timers: { pending: 1, overdue: 0 },
      sends: 0,
      deadLetters: 1,
      projections: [{ name: 'sizes', position: 12, lag: 1 }],
      names: ['Files', 'default', 'unused'],
    });
    expect(stats.families).toContainEqual({ family: 'default', entries: 1, bytes: 5 });
    expect(stats.sizeBytes).toBeGreaterThan(0);
    expect((await perdure(['stats', url])).stdout).toMatch(
      /^Projection sizes +version 1, position 12, lag 1$/m,
    );
  });

  test('dead-letters lists what a system does, and a line of it names the letter', async () => {
    const url = await shop(backend, { encryption });
    expect(await perdure(['dead-letters', url])).toMatchObject({
      code: 2,
      stderr: says('give the key "k1"'),
    });
    const letters = await json(['dead-letters', url], { env: keyEnv });
    await withShop(url, { encryption }, async ({ deadLetters }) => {
      const [stored] = await all(deadLetters.list());
      expect(letters).toEqual([{ ...stored, input: { $undefined: expect.anything() } }]);
      await deadLetters.discard(letters[0]);
    });
    expect(await perdure(['dead-letters', url], { env: keyEnv })).toMatchObject({
      code: 0,
      stdout: '',
      stderr: 'The store has no dead letters\n',
    });
  });

  test('tail --follow prints what a running service stores, and ends cleanly when interrupted', async () => {
    const url = await freshUrl(backend);
    await withShop(url, {}, async (system) => {
      await system.ref(Cart, 'alice').ask('add', 'before');
      const { child, output, ended } = launch(['tail', url, '--follow']);
      await expect.poll(() => output.stdout).toContain('"before"');
      await system.ref(Cart, 'bob').ask('add', 'after');
      await expect.poll(() => output.stdout).toMatch(/\n2\tcart\tbob\t1\t.*\tAdded\t"after"\n$/);
      child.kill('SIGINT');
      expect(await ended).toMatchObject({ code: 0, stderr: '' });
    });
  });

  test('compact sweeps what has expired', async () => {
    const url = await freshUrl(backend);
    const write = async (db) => {
      const files = await db.createCollection('files', '');
      await files.put('kept', Uint8Array.of(1));
      const noise = () => crypto.getRandomValues(new Uint8Array(50_000));
      await Promise.all(Array.from({ length: 20 }, (_, i) => files.put(`${i}`, noise(), { ttlMs: 1 })));
    };
    await using(url, write, { clock: manualClock(Date.now() - 1000) });
    const [{ swept, bytesBefore, bytesAfter }] = await json(['compact', url]);
    expect(swept).toBe(20);
    // PostgreSQL keeps the space for reuse while any view in the database is open.
    if (backend !== 'postgres') expect(bytesAfter).toBeLessThan(bytesBefore / 2);
    expect(await json(['verify', url])).toMatchObject([{ ok: true, entries: 1 }]);
  });
});

test('a terminal gets a table', async () => {
  expect((await perdure(['actors', await shop()], { tty: true })).stdout).toBe(
    'TYPE          ACTORS\ncart-trimmed  1\ncart          2\n',
  );
});

test('dead-letters gives each letter one line, and names one that it cannot read', async () => {
  const url = await shop();
  const letter = '["timer",{"name":"Full","message":"no\\nroom"},["add",{"$bigint":"2"},{}]]';
  await using(url, async (db) => {
    await raw(db).write('dead_letters', 'cart/a\tb', 'a0x', letter);
    await raw(db).write('dead_letters', 'cart/b', 'a0y', '["send",null,["add",1,{}]]');
  });
  expect(await perdure(['dead-letters', url])).toMatchObject({
    code: 1,
    stdout:
      'cart\ta\\u0009b\ta0x\t1970-01-01T00:00:00.000Z\ttimer\tadd\tFull: no\\u000aroom\t{"$bigint":"2"}\n',
    stderr: says('the dead letter "a0y" of cart "b"'),
  });
});

test('events says what is trimmed or erased, and what does not exist', async () => {
  const url = await shop();
  expect(await perdure(['events', url, 'cart-trimmed', 'a/b'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^4\t.*\tAdded\t4\n$/),
    stderr: 'The events up to 3 are trimmed\n',
  });
  expect(await perdure(['events', url, 'cart', 'gone'])).toMatchObject({
    code: 0,
    stdout: '',
    stderr: says('erased'),
  });
  for (const [args, message] of [
    [['events', url, 'cart', 'alic'], 'has no cart "alic"'],
    [['events', url, 'cart', 'bob', '--snapshot'], 'has no snapshot'],
    [['actors', url, 'Cart'], 'its types are "cart-trimmed", "cart"'],
    [['tail', url, '--actor', 'carts'], 'no actor of the type "carts"'],
  ]) {
    expect(await perdure(args)).toMatchObject({ code: 1, stdout: '', stderr: says(message) });
  }
});

test('events prints what comes before a gap, and then fails', async () => {
  const url = await shop();
  await using(url, (db) => raw(db).write('events', 'cart/alice', 3, undefined));
  const { ended, lines } = begin(['events', url, 'cart', 'alice', '--json']);
  expect(await ended).toMatchObject({ code: 1, stderr: says('cart "alice" at event 3') });
  expect(lines().map(({ seq }) => seq)).toEqual([1, 2]);
});

test('stored text cannot steer the terminal, and JSON keeps it whole', async () => {
  const url = await freshUrl('sqlite');
  const text = 'a\u001b]0;b\u0007\u009b2J\u202e\r\t\u007f';
  await withShop(url, {}, (system) => system.ref(Cart, text).ask('add', { [text]: text }));
  await using(url, (db) =>
    raw(db).write('snapshots', `cart/${text}`, '', `a1\n[1,0,{"$${text.slice(0, 1)}\u009b":1}]`),
  );
  const letter = JSON.stringify(['send', { name: text, message: text }, [text, text, {}]]);
  await using(url, (db) => raw(db).write('dead_letters', `cart/${text}`, 'a0x', letter));
  for (const args of [
    ['dead-letters', url],
    ['actors', url, 'cart'],
    ['events', url, 'cart', text],
    ['tail', url],
    ['verify', url],
    ['export', url],
  ]) {
    for (const more of [[], ['--json']]) {
      const { stdout } = await perdure([...args, ...more], { tty: true });
      expect(stdout).toContain('\\u009b');
      expect(stdout.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
  }
  expect(await json(['tail', url])).toMatchObject([{ id: text, data: { [text]: text } }]);
});

test('keys come from a file or the environment, and no message shows one', async () => {
  const url = await shop('sqlite', { encryption });
  const file = join(tempDirectory(), 'keys');
  const [hex, wrong] = [keys.k1.toString('hex'), 'ab'.repeat(32)];
  writeFileSync(
    file,
    `\ufeff# keys\r\nold=${wrong}\r\n\r\nk1 = ${keys.k1.toString('base64')}\r\n`,
    'utf16le',
  );
  const args = ['events', url, 'cart', 'bob'];
  for (const [more, env] of [
    [['--key-file', file], {}],
    [[], { PERDURE_KEY_FILE: file }],
    [[], keyEnv],
  ]) {
    expect(await json([...args, ...more], { env })).toMatchObject([{ data: 1 }, { data: 2 }]);
  }
  expect(await json(['stats', url])).toMatchObject([
    { encryptedWith: 'k1', actors: 3, timers: { pending: 1 } },
  ]);
  for (const [more, PERDURE_KEYS, message] of [
    [[], '', 'give the key "k1" in the --key-file'],
    [[], `k1=${wrong}`, 'does not open with the key "k1"'],
    [[], hex, 'Line 1 of PERDURE_KEYS is not NAME=KEY'],
    [[], `k1=${hex},k1=${wrong}`, 'repeats the name'],
    [['--key-file', hex], '', 'Cannot read the key file'],
    [[`--key=${hex}`], '', 'unknown option'],
  ]) {
    const { code, stderr } = await perdure([...args, ...more], { env: { PERDURE_KEYS } });
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/[\da-f]{20}/);
    expect(code).toBe(2);
  }
});
