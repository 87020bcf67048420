import assert from 'node:assert/strict';
import { limits } from '../../limits.ts';
import { bytes, type Cases, fails, fill, keysOf, text } from './rig.ts';

export const entries: Cases = {
  async 'a value is put, replaced, read and deleted'({ items }) {
    await items.put('k', bytes('one'));
    await items.put('k', bytes('two'));
    assert.deepEqual(await items.get('k'), bytes('two'));
    assert.deepEqual(await items.entry('k'), { key: 'k', value: bytes('two') });
    await items.del('k');
    assert.equal(await items.find('k'), undefined);
    await fails(items.get('k'), 'ENTRY_NOT_FOUND', /"items".*"p".*"k"/);
    await fails(items.del('k'), 'ENTRY_NOT_FOUND');
  },

  async 'a state is put, read, deleted and purged'({ db }) {
    const state = await db.createState('states', 'p');
    await fails(state.get(), 'ENTRY_NOT_FOUND');
    await state.put(bytes('v'));
    assert.deepEqual(await state.entry(), { value: bytes('v') });
    await state.del();
    await fails(state.del(), 'ENTRY_NOT_FOUND');
    await state.put(bytes('w'));
    assert.equal(text(await state.get()), 'w');
    await state.purge();
    await state.purge();
    assert.equal(await state.find(), undefined);
  },

  async 'writes that are not awaited apply in order'({ items }) {
    const outcomes = await Promise.allSettled([
      items.put('k', bytes('1')),
      items.del('k'),
      items.del('k'),
      items.put('k', bytes('2')),
    ]);
    assert.deepEqual(
      outcomes.map(({ status }) => status),
      ['fulfilled', 'fulfilled', 'rejected', 'fulfilled'],
    );
    assert.equal(text(await items.get('k')), '2');
    await Promise.all([items.put('late', bytes('')), items.purge()]);
    assert.deepEqual(await keysOf(items), []);
  },

  async 'values of any size and any bytes come back, also after reopening'({ items, reopen }) {
    const sizes = [0, 1, 255, 2047, 2048, 65_535, 65_536, 70_000, 5_000_000];
    const pattern = (size: number): Uint8Array => new Uint8Array(size).map((_, i) => i * 7 + size);
    for (const size of sizes) await items.put(`${size}`, pattern(size));
    const again = await (await reopen()).createCollection('items', 'p');
    for (const size of sizes) assert.deepEqual(await again.get(`${size}`), pattern(size));
    for await (const { key, value } of again.iter()) assert.deepEqual(value, pattern(Number(key)));
    assert.equal((await keysOf(again)).length, sizes.length);
  },

  async 'the caller owns the bytes that it gives and gets'({ items }) {
    const buffer = bytes('..abc..');
    const putting = items.put('k', buffer.subarray(2, 5));
    buffer.fill(0);
    await putting;
    const value = await items.get('k');
    assert.equal(value.buffer.byteLength, 3);
    value.fill(0);
    for await (const entry of items.iter()) entry.value.fill(0);
    assert.equal(text(await items.get('k')), 'abc');
  },

  async 'getMany keeps the order of its keys'({ items }) {
    await fill(items, ['a', 'b']);
    assert.deepEqual((await items.getMany(['b', 'x', 'a', 'b'])).map(text), ['b', undefined, 'a', 'b']);
    assert.deepEqual(await items.getMany([]), []);
  },

  async "no prefix sees another's keys"({ db }) {
    const prefixes = ['', '\0', 'a', 'a\0', 'a\0b', 'a\x01', 'a.b', 'a/', 'ab', "a'; --", 'a%', '\u{10ffff}'];
    const keys = ['', '\0', '\0b', '.b', 'b', '\u{10ffff}'];
    const all = await Promise.all(prefixes.map((prefix) => db.createCollection('shared', prefix)));
    for (const each of all) await Promise.all(keys.map((key) => each.put(key, bytes(each.prefix))));
    for (const each of all) {
      assert.deepEqual(await keysOf(each), keys);
      assert.deepEqual(await each.last(), { key: '\u{10ffff}', value: bytes(each.prefix) });
      await each.purge();
      assert.equal(await each.last(), undefined);
    }
  },

  async 'names are case-sensitive, and none is special'({ db, reopen }) {
    const names = [
      'EVENTS',
      'Events',
      '_',
      'default',
      'events',
      'order',
      'pg_class',
      'sqlite_master',
      'x'.repeat(48),
    ];
    for (const name of names) {
      await (await db.createCollection(name, 'p')).put('', bytes(`collection ${name}`));
      await (await db.createState(name, 'p')).put(bytes(`state ${name}`));
    }
    const again = await reopen();
    assert.deepEqual((await again.names()).toSorted(), [...names, 'items'].sort());
    for (const name of names) {
      const collection = await again.createCollection(name, 'p');
      assert.deepEqual((await collection.getByRange(undefined, 9)).map(text), [`collection ${name}`]);
      await collection.purge();
      assert.equal(text(await (await again.createState(name, 'p')).get()), `state ${name}`);
    }
  },

  async 'invalid and reserved names are refused'({ db }) {
    for (const name of [
      '',
      '1st',
      'a-b',
      'a b',
      'a\n',
      'é',
      'x"; DROP TABLE y',
      'x'.repeat(49),
      'perdure_x',
      7,
    ]) {
      await fails(db.createCollection(name as string, 'p'), 'CREATE_STORE');
      await fails(db.createState(name as string, 'p'), 'CREATE_STORE');
    }
    assert.deepEqual(await db.names(), ['items']);
  },

  async 'bad arguments are refused, and named'({ db, items }) {
    await fails(items.put('\ud800', bytes('')), 'STORE', /lone surrogate/);
    await fails(items.find('a\udc00'), 'GET', /lone surrogate/);
    await fails(db.createCollection('items', '\ud800'), 'CREATE_STORE', /lone surrogate/);
    await fails(items.put(1 as never, bytes('')), 'STORE', /must be a string/);
    await fails(items.put('k', 'text' as never), 'STORE', /Uint8Array/);
    await fails(items.getByRange('a', 0.5), 'GET', /whole number/);
    await fails(items.getByRange(1 as never, 1), 'GET', /must be a string/);
    assert.deepEqual(await keysOf(items), []);
  },

  async 'a wrong option is refused with CONFIG, whatever the call'({ db, items }) {
    const misspelt = { ttl: 5 } as never;
    await fails(items.put('k', bytes(''), misspelt), 'CONFIG', /no option "ttl"/);
    await fails(db.batch().put(items, 'k', bytes(''), misspelt).commit(), 'CONFIG', /no option "ttl"/);
    await fails(keysOf(items, { limit: -1 }), 'CONFIG', /limit/);
    await fails(keysOf(items, { reverse: 'false' as never }), 'CONFIG', /reverse/);
    await fails(keysOf(items, { gt: 1 as never }), 'CONFIG', /bound gt/);
    await fails(items.purge({ from: 'a' } as never), 'CONFIG', /no option "from"/);
    await fails(items.purge({ lte: 1 as never }), 'CONFIG', /bound lte/);
    await fails(db.names({ after: 1 as never }), 'CONFIG', /after/);
    await fails(db.prefixes('items', { of: 'rows' as never }), 'CONFIG', /"rows"/);
    assert.deepEqual(await keysOf(items), []);
  },

  async 'prefixes and keys work up to their limit, and no further'({ db }) {
    // Text that does not repeat, so that no engine gets by through compressing it.
    const long = (seed: number): string =>
      Array.from({ length: 511 }, (_, i) => String.fromCharCode(0x100 + ((i * i * seed + i) % 0x6ff))).join(
        '',
      );
    const collection = await db.createCollection('items', `${long(3)}é`);
    const [a, b, c] = ['aa', 'bb', 'cc'].map((end) => long(5) + end) as [string, string, string];
    await fill(collection, [a, b, c], 60_000);
    assert.deepEqual(await keysOf(collection, { gt: a, lte: b }), [b]);
    assert.deepEqual(await keysOf(collection, { gte: b, lte: c, reverse: true }), [c, b]);
    await fails(collection.put(`${a}x`, bytes('')), 'LIMIT', /1024 bytes/);
    await fails(db.createCollection('items', `${a}x`), 'LIMIT', /1024 bytes/);
  },

  async 'a value works up to its limit, and no further'({ items }) {
    await items.put('k', new Uint8Array(limits.valueBytes).fill(1));
    await fails(items.put('k', new Uint8Array(limits.valueBytes + 1)), 'LIMIT', /32 MiB/);
    const value = await items.get('k');
    assert.deepEqual([value.length, value.at(-1)], [limits.valueBytes, 1]);
  },
};
