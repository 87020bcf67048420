import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { pickSeed } from '../store/random.ts';
import { all } from '../support/actors.ts';
import { backends } from '../support/stores.ts';
import { shelve } from './shelf.ts';

const seed = pickSeed('Indexes against a model');

// The model: rows in a Map, and a comparison of values that knows nothing of keys.
const rankOf = (value) =>
  value === null ? 0 : { boolean: 1, number: 2, bigint: 2, object: 3, string: 4 }[typeof value];
const pointsOf = (text) => Array.from(text, (char) => char.codePointAt(0));
const listOf = (values) => (Array.isArray(values) ? values : [values]);

function compareValues(a, b) {
  if (rankOf(a) !== rankOf(b)) return rankOf(a) - rankOf(b);
  if (typeof a === 'string') return compareLists(pointsOf(a), pointsOf(b));
  return a < b ? -1 : a > b ? 1 : 0;
}

function compareLists(a, b) {
  for (let i = 0; i < Math.min(a.length, b.length); i++) {
    const order = compareValues(a[i], b[i]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

const indexes = {
  one: (row) => row.a,
  pair: (row) => [row.a ?? null, row.b ?? null],
  list: (row) => row.list,
};
const holds = { gt: (n) => n > 0, gte: (n) => n >= 0, lt: (n) => n < 0, lte: (n) => n <= 0 };

function expected(rows, index, { prefix = [], reverse, ...bounds }) {
  const against = (values, start) => compareLists(values.slice(0, start.length), start);
  const found = [...rows]
    .filter(([, row]) => indexes[index](row) !== undefined)
    .map(([key, row]) => ({ key, row, values: listOf(indexes[index](row)) }))
    .filter(({ values }) => against(values, prefix) === 0)
    .filter(({ values }) =>
      Object.entries(bounds).every(([name, bound]) => holds[name](against(values, [...prefix, bound]))),
    )
    .sort((a, b) => compareLists(a.values, b.values) || compareValues(a.key, b.key))
    .map(({ key, row }) => ({ key, row }));
  return reverse ? found.reverse() : found;
}

const units = [
  '\0',
  '\x01',
  '\x02',
  '\x03',
  '!',
  '0',
  'a',
  '~',
  '\ud7ff',
  '\ud800',
  '\udfff',
  '\ue000',
  '\u{1f600}',
];
const anyValue = fc.oneof(
  fc.constantFrom(
    null,
    true,
    false,
    0,
    -0,
    0n,
    2 ** 53,
    2n ** 53n,
    2n ** 53n + 1n,
    1e23,
    10n ** 23n,
    -1,
    -1.5,
    -10,
  ),
  fc.double({ noNaN: true }),
  fc.integer({ min: -300, max: 300 }).map((n) => n / 100),
  fc.bigInt(),
  fc.date({ noInvalidDate: true }),
  fc.string({ unit: fc.constantFrom(...units), maxLength: 3 }),
);
const common = fc.constantFrom('', 'a', 'a\0', 1, 1n, new Date(1), null);
const value = fc.oneof({ weight: 3, arbitrary: common }, anyValue);
const row = fc.record({ a: value, b: value, list: fc.array(value, { maxLength: 2 }) }, { requiredKeys: [] });
const key = fc.constantFrom('', '\0', '!', 'a', 'a!', 'xa\x01!', 'b', '\uff5e', '\u{1f600}');
const edit = fc.tuple(fc.constantFrom('put', 'put', 'update', 'update', 'del'), key, row);
const query = fc.record({
  index: fc.constantFrom(...Object.keys(indexes)),
  pageSize: fc.integer({ min: 1, max: 5 }),
  options: fc
    .tuple(
      fc.record({ prefix: fc.array(common, { maxLength: 1 }), reverse: fc.boolean() }, { requiredKeys: [] }),
      fc.dictionary(fc.constantFrom(...Object.keys(holds)), value, { maxKeys: 2 }),
    )
    .map(([some, others]) => ({ ...some, ...others })),
});
const round = fc.record({
  events: fc.array(fc.array(edit, { maxLength: 3 }), { minLength: 1, maxLength: 8 }),
  queries: fc.array(query, { maxLength: 3 }),
  // A restart empties the cache of rows, and so does a commit that fails, or passes unbeknown.
  upset: fc.constantFrom(undefined, undefined, 'restart', 'before', 'after'),
});

async function paged(items, { index, options, pageSize }) {
  const found = [];
  for (let after: string | undefined; ; ) {
    const page = await all(items.by(index, { ...options, limit: pageSize, after }));
    found.push(...page.map(({ key, row }) => ({ key, row })));
    if (page.length < pageSize) return found;
    after = page.at(-1).cursor;
  }
}

test.each(backends)(
  '%s: generated puts, updates and deletes leave each index as a plain model has it',
  async (backend) => {
    let fail: string | undefined;
    const decide = ({ kind, names }) => {
      if (kind !== 'commit' || !names.includes('perdure_rows')) return undefined;
      const fault = { fail };
      fail = undefined;
      return fault;
    };
    const begin = (db?) => shelve(backend, { indexes, batchSize: 3 }, { decide, db });
    let running = await begin();
    const rows = new Map();
    const whole = Object.keys(indexes).map((index) => ({ index, options: {}, pageSize: 100 }));
    for (const { events, queries, upset } of await fc.sample(round, {
      seed,
      numRuns: backend === 'memory' ? 300 : 40,
    })) {
      if (upset === 'restart') running = await running.system.stop().then(() => begin(running.db));
      else fail = upset;
      await Promise.all(events.map((edits) => running.edit(...edits)));
      for (const [verb, name, fields] of events.flat()) {
        if (verb === 'del') rows.delete(name);
        else rows.set(name, { ...(verb === 'update' ? rows.get(name) : {}), ...fields });
      }
      await running.items.caughtUp();
      for (const one of [...whole, ...queries])
        expect(await paged(running.items, one), fc.stringify(one)).toEqual(
          expected(rows, one.index, one.options),
        );
    }
  },
);

test.each(backends)('%s: values of every type sort as they compare', async (backend) => {
  const { put, keys } = await shelve(backend, { indexes });
  const rows = (await fc.sample(anyValue, { seed, numRuns: 1500 })).map((a, i) => [`${i}`, { a }]);
  await put(Object.fromEntries(rows));
  expect(await keys('one')).toEqual(expected(rows, 'one', {}).map(({ key }) => key));
});
