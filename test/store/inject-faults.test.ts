import { injectFaults } from 'perdure/testing';
import { expect, test } from 'vitest';
import { open } from '../support/stores.ts';

const value = new Uint8Array([1]);

/** One collection, as it is and through a wrapper. */
async function wrapped(decide) {
  const db = await open('memory:');
  const faulty = injectFaults(db, decide);
  const [plain, items] = await Promise.all([db, faulty].map((store) => store.createCollection('items', 'p')));
  return { faulty, plain, items };
}

const onCommit = (fault) => (operation) => (operation.kind === 'commit' ? fault : undefined);

test.each([
  ['before', 'STORE', []],
  ['after', 'OUTCOME_UNKNOWN', ['batch', 'put', 'transaction']],
])('a failure %s the commit gives %s, for each way to write', async (fail, code, stored) => {
  const { faulty, plain, items } = await wrapped(onCommit({ fail }));
  for (const write of [
    () => items.put('put', value),
    () => faulty.batch().put(items, 'batch', value).commit(),
    () =>
      faulty.transaction(async (tx) => (await tx.createCollection('items', 'p')).put('transaction', value)),
  ]) {
    await expect(write()).rejects.toMatchObject({ code });
  }
  expect(await Array.fromAsync(plain.keys())).toEqual(stored);
});

test.each(['promise', 'milliseconds'])(
  'a delay by %s holds a commit back while others pass',
  async (kind) => {
    const gate = Promise.withResolvers();
    const { plain, items } = await wrapped(onCommit({ delay: kind === 'promise' ? gate.promise : 200 }));
    const held = items.put('k', value);
    await plain.put('k', new Uint8Array([2]));
    gate.resolve();
    await held;
    expect(await plain.get('k')).toEqual(value);
  },
);

test('each kind of read fails with GET, in views too', async () => {
  const { faulty, items } = await wrapped(({ kind }) => (kind === 'read' ? { fail: 'before' } : undefined));
  await items.put('k', value);
  const seen = await (await faulty.view()).createCollection('items', 'p');
  for (const read of [
    () => items.find('k'),
    () => items.last(),
    () => items.getMany(['a', 'b']),
    () => seen.find('k'),
    () => faulty.prefixes('items'),
  ]) {
    await expect(read()).rejects.toMatchObject({ code: 'GET' });
  }
});

test('the rule sees names and prefixes, through stacked wrappers, outermost first', async () => {
  const seen = [];
  const { faulty } = await wrapped((operation) => void seen.push({ inner: operation }));
  const outer = injectFaults(faulty, (operation) => void seen.push({ outer: operation }));
  const [items, state] = [await outer.createCollection('items', 'a'), await outer.createState('states', 'b')];
  await outer.batch().put(items, 'k', value).put(state, value).commit();
  const operation = { kind: 'commit', names: ['items', 'states'], prefixes: ['a', 'b'] };
  expect(seen).toEqual([{ outer: operation }, { inner: operation }]);
});

test('a rule that throws fails the write, and stores nothing', async () => {
  const cause = new Error('a mistake in the rule');
  const { plain, items } = await wrapped(() => {
    throw cause;
  });
  await expect(items.put('k', value)).rejects.toMatchObject({ code: 'STORE', cause });
  expect(await plain.find('k')).toBeUndefined();
});
