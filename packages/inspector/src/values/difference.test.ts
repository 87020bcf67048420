import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { differenceOf } from './difference.ts';
import { pruned, treeOf } from './tree.ts';

const between = (before, after, most = 100) => differenceOf(treeOf(before), treeOf(after), most);
const told = (before, after) =>
  between(before, after).items.map((item) => `${item.path}: ${item.before ?? ''} > ${item.after ?? ''}`);

test.each([
  [{ a: { 'b c': 1 }, gone: true }, { a: { 'b c': '1' } }, ['gone: true > ', 'a["b c"]: 1 > "1"']],
  [{}, { a: undefined }, ['a:  > undefined']],
  [[1, 2, 3], [1, 9, 2, 3], ['[1]:  > 9']],
  [
    [1, 2, 3],
    [0, 1, 2],
    ['[0]:  > 0', '[2]: 3 > '],
  ],
  [new Set([1, 2]), new Set([2, 3]), [': 1 > ', ':  > 3']],
  [new Map([[1, 'a']]), new Map([['1', 'a']]), ['[1]: "a" > ', '["1"]:  > "a"']],
  [0, -0, [': 0 > -0']],
])('from %o to %o', (before, after, changes) => {
  expect(told(before, after)).toEqual(changes);
});

test('there is a change exactly where two values differ', () => {
  const leaf = fc.constantFrom(0, 1, '1', null, undefined);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.array(tie('value'), { maxLength: 5 }),
      fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { noNullPrototype: true }),
    ),
  }));
  const lists = fc.array(fc.constantFrom(0, 1), { maxLength: 6 });
  fc.assert(
    fc.property(fc.oneof(fc.tuple(value, value), fc.tuple(lists, lists)), ([before, after]) => {
      expect(told(before, structuredClone(before))).toEqual([]);
      expect(told(before, after).length === 0).toBe(isDeepStrictEqual(before, after));
    }),
    { seed: 17, numRuns: 3000 },
  );
});

test('a tree that is cut keeps what has changed, and the changes past the limit are counted', () => {
  const before = Array.from({ length: 1000 }, (_, i) => i);
  const { marked, items, omitted } = between(before, before.with(900, -1).with(950, -1), 1);
  expect([items.length, omitted]).toEqual([1, 1]);
  const cut = pruned(marked, { nodes: 10, items: 3, characters: 10 });
  expect([cut.items.map(({ key }) => key), cut.omitted]).toEqual([['0', '900', '950'], 997]);
});
