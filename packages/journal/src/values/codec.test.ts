import { deepStrictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { clone } from './clone.ts';
import { NO_CODECS } from './codecs.ts';

const decode = (text) => NO_CODECS.decode(text);
const write = (value) => NO_CODECS.encode(value, 'INVALID_EVENT', 'The value');
/** Through UTF-8, as the store keeps it. */
const roundTrip = (value) => decode(Buffer.from(write(value)).toString());

const anyValue = fc.anything({
  key: fc.oneof(
    fc.string(),
    fc.constantFrom('$date', '$object', '$class', '$', '__proto__', 'toJSON', 'constructor'),
  ),
  withBigInt: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withNullPrototype: true,
  stringUnit: 'binary',
});

test('any supported value comes back as it went in, and so does its copy', () => {
  fc.assert(
    fc.property(anyValue, (value) => {
      deepStrictEqual(roundTrip(value), value);
      deepStrictEqual(clone(value), value);
    }),
    { seed: 20261221, numRuns: 1000 },
  );
});

test.each([
  ['text that looks like a number', '2'],
  ['text that looks like a date', '2030-01-01T00:00:00.000Z'],
  ['text that looks like a tag', '{"$bigint":"2"}'],
  ['an object that looks like a tag', { $bigint: '2' }],
  ['negative zero', -0],
  ['NUL and a lone surrogate', 'a\0\ud800'],
  ['a field that is undefined', { a: undefined, b: [undefined] }],
  ['the key __proto__', JSON.parse('{"__proto__":{"a":1},"b":{"__proto__":2}}')],
  ['a part of a buffer', new Uint8Array([1, 2, 3, 4]).subarray(1, 3)],
  ['a Buffer', Buffer.from('bytes')],
  ['an invalid date', new Date(Number.NaN)],
])('%s comes back unchanged', (_, value) => {
  deepStrictEqual(roundTrip(value), value);
  expect({}.a).toBeUndefined();
});

test('values from another realm are taken as their like', () => {
  const foreign = runInNewContext('({ list: [new Date(5), new Map([[1, new Set([2])]])] })');
  deepStrictEqual(roundTrip(foreign), { list: [new Date(5), new Map([[1, new Set([2])]])] });
});

class Money {}
class Tags extends Set {}

test.each([
  [{ order: { lines: [1, new Money()] } }, 'an instance of Money at order.lines[1]'],
  [{ 'a b': () => {} }, 'a function at ["a b"]'],
  [new Map([['k', Symbol('s')]]), 'a symbol at ["k"]'],
  [{ tags: new Tags() }, 'an instance of Tags at tags'],
  [{ pattern: /a/ }, 'an instance of RegExp at pattern'],
  [{ floats: new Float64Array(1) }, 'an instance of Float64Array at floats'],
  [{ [Symbol('s')]: 1 }, 'a symbol as a key'],
  [{ list: new Array(2) }, 'an array with holes or named properties at list'],
  [{ list: Object.assign([1], { name: 'x' }) }, 'an array with holes or named properties at list'],
  [{ list: Object.assign(new Array(1), { name: 'x' }) }, 'an array with holes or named properties at list'],
  [{ child: Object.create({ inherited: 1 }) }, 'at child'],
])('what would not come back is refused, with its path: %#', (value, message) => {
  expect(() => write(value)).toThrow(expect.objectContaining({ code: 'INVALID_EVENT' }));
  expect(() => write(value)).toThrow(message);
});

test('nesting stops at 100 levels, which also catches a cycle', () => {
  const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
  const cycle = { left: {}, right: {} };
  Object.assign(cycle, { left: cycle, right: cycle });
  expect(roundTrip(nested(100))).toEqual(nested(100));
  for (const value of [nested(101), cycle]) {
    expect(() => write(value)).toThrow(expect.objectContaining({ code: 'LIMIT' }));
    expect(() => clone(value)).toThrow(expect.objectContaining({ code: 'LIMIT' }));
  }
});

test.each([
  '{"$number":"many"}',
  '{"$bigint":""}',
  '{"$date":"soon"}',
  '{"$bytes":"*"}',
  '{"$buffer":{"length":4000000000}}',
  '{"$set":"abc"}',
  '{"$map":[[1]]}',
  '{"$object":[[null,1]]}',
  '{"$undefined":false}',
])('%s is an error, not a guess', (text) => {
  expect(() => decode(text)).toThrow('whose content does not fit it');
});

test('a tag of a later format is an error, not an object', () => {
  expect(() => decode('{"$regexp":"a"}')).toThrow('unknown tag "$regexp"');
});
