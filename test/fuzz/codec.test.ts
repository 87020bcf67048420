import { deepStrictEqual } from 'node:assert';
import { AS_STORED } from '@perdure/journal';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { everyValue } from '../cli/shop.ts';
import { fuzz, mutatedValue } from './fuzz.ts';

const encode = (value) => AS_STORED.encode(value, 'STORE', 'The value');
const values = fc.anything({
  key: fc.constantFrom('a', 'b', '$date', '$', '__proto__'),
  ...{ withBigInt: true, withDate: true, withMap: true, withSet: true, withNullPrototype: true, maxDepth: 2 },
});
const samples = [...Object.values(everyValue), AS_STORED.decode('{"$class":["Money",[1]]}')];

const isText = (value) => typeof value === 'string';
const arePairs = (isKey) => (pairs) =>
  Array.isArray(pairs) && pairs.every((pair) => Array.isArray(pair) && pair.length === 2 && isKey(pair[0]));
const isBase64 = (text) =>
  isText(text) &&
  /^([\w+/]{4})*([\w+/][AQgw]==|[\w+/]{2}[AEIMQUYcgkosw048]=)?$/.test(text) &&
  !text.includes('_');
/** The table of values in docs/format.md. */
const CONTENTS = {
  $undefined: (content) => content === true,
  $number: (content) => ['NaN', 'Infinity', '-Infinity', '-0'].includes(content),
  $bigint: (content) => isText(content) && /^(0|-?[1-9]\d*)$/.test(content),
  $date: (content) =>
    content === null || (/string|number/.test(typeof content) && new Date(content).toJSON() !== null),
  $bytes: isBase64,
  $buffer: isBase64,
  $set: Array.isArray,
  $map: arePairs(() => true),
  $object: arePairs(isText),
  $bare: arePairs(isText),
  $class: (content) => arePairs(isText)([content]),
};

function isWellFormed(packed) {
  if (typeof packed !== 'object' || packed === null) return true;
  const [tag, ...others] = Object.keys(packed);
  if (others.length === 0 && tag?.startsWith('$') && !CONTENTS[tag]?.(packed[tag])) return false;
  return Object.values(packed).every(isWellFormed);
}

test('the codec reads just what the format defines, and guesses at nothing else', () =>
  fuzz('codec', 3000, ['read', 'refused'], async (random, note) => {
    const [value] = random(2)
      ? await fc.sample(values, { seed: random(2 ** 31), numRuns: 1 })
      : [samples[random(samples.length)]];
    let packed = JSON.parse(encode(value));
    for (let changes = 1 + random(2); changes > 0; changes--) packed = mutatedValue(random, packed);
    const text = JSON.stringify(packed);
    note(text);
    if (!isWellFormed(packed)) {
      expect(() => AS_STORED.decode(text)).toThrow(/^the value has /);
      return 'refused';
    }
    const read = AS_STORED.decode(text);
    deepStrictEqual(AS_STORED.decode(encode(read)), read);
    expect(Object.keys(Object.prototype)).toEqual([]);
    return 'read';
  }));
