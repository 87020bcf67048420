import { NO_CODECS } from '@perdure/actors';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { changesBetween as between, withChanges } from './changes.ts';

const changesBetween = (before, after) => between(before, after, NO_CODECS);
const clone = (value) => NO_CODECS.clone(value);
const text = (value) => NO_CODECS.encode(value, 'INVALID_EVENT', 'It');

// Few keys and leaves, so that two values have much in common.
const key = fc.constantFrom('a', 'b', '__proto__', '1', '0', 'constructor');
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small', maxDepth: 3 },
    fc.constantFrom(0, -0, Number.NaN, undefined, null, 'x', 1n, new Date(0), new Date(1)),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 2 }).map((pairs) => new Map(pairs)),
  ),
}));

test('the changes turn one value into the other, key order too, and leave the first as it was', () => {
  fc.assert(
    fc.property(value, value, (before, after) => {
      const original = text(before);
      expect(text(withChanges(before, changesBetween(before, after)))).toBe(text(after));
      expect(text(before)).toBe(original);
      expect(changesBetween(before, clone(before))).toEqual([]);
    }),
    { seed: 20261221, numRuns: 3000 },
  );
});

test('a list that grows gives only its new item', () => {
  const items = Array.from({ length: 50 }, (_, n) => ({ n }));
  expect(changesBetween({ items }, { items: [...clone(items), { n: 50 }] })).toEqual([
    [['items', 50], { n: 50 }],
  ]);
});
