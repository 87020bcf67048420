import { deepStrictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { AS_STORED, codecsOf, NO_CODECS } from './codecs.ts';

class Box {
  content;

  constructor(content) {
    this.content = content;
  }
}
class Crate extends Box {}
class Tags extends Set {}

const box = { type: Box, encode: ({ content }) => content, decode: (content) => new Box(content) };
const tags = { type: Tags, encode: (set) => [...set], decode: (list) => new Tags(list) };
const url = { type: URL, encode: ({ href }) => href, decode: (href) => new URL(href) };
const codecs = codecsOf({ box, tags, url });
const write = (value, by = codecs) => by.encode(value, 'INVALID_EVENT', 'The value');
const failure = (code, message) =>
  expect.objectContaining({ code, message: expect.stringContaining(message) });

test.each([
  ['text', new Box('1.10')],
  ['null', new Box(null)],
  ['what JSON lacks', new Box({ on: new Date(5), count: 2n, none: undefined })],
  ['other instances', new Box(new Box(new Tags([new URL('file:///a')])))],
  ['what looks like a tag', new Box({ $class: ['box', 1] })],
  ['a key of a map', new Map([[new Box(1), [new Box(2)]]])],
  ['nothing but the looks of an instance', { $class: ['box', 1] }],
])('a form comes back, is copied, and passes a reader with no codecs unchanged: %s', (_, value) => {
  const text = write(value);
  deepStrictEqual(codecs.decode(text), value);
  deepStrictEqual(codecs.clone(value), value);
  expect(write(AS_STORED.decode(text), AS_STORED)).toBe(text);
});

test('an instance is stored as its name and its form', () => {
  expect(write({ a: new Box(2n) })).toBe('{"a":{"$class":["box",{"$bigint":"2"}]}}');
  expect(() => NO_CODECS.decode(write(new Box(1)))).toThrow('needs the codec "box"');
  expect(() => AS_STORED.decode('{"$class":["box"]}')).toThrow('without a name and a form');
});

test('a copy shares nothing with the instance, though its form does', () => {
  const original = new Box({ list: [1] });
  codecs.clone(original).content.list.push(2);
  expect(original.content).toEqual({ list: [1] });
});

test('a subclass needs a codec of its own', () => {
  expect(() => write({ a: new Crate(1) })).toThrow(
    failure('INVALID_EVENT', 'Crate at a, which cannot be stored: the codec "box" would bring it back as'),
  );
  const both = codecsOf({ box, crate: { ...box, type: Crate, decode: (content) => new Crate(content) } });
  const value = [new Crate(1), new Box(2)];
  deepStrictEqual(both.decode(write(value, both)), value);
});

const throws = () => {
  throw new Error('no');
};

test.each([
  [{ encode: throws }, 'encode threw: no'],
  [{ encode() {} }, 'encode returned nothing'],
  [{ decode: throws }, 'decode threw: no'],
  [{ decode: (content) => content }, 'decode returned no object'],
  [{ decode: async (content) => new Box(content) }, 'decode returned an instance of Promise'],
])('a codec that fails is named before anything is stored: %#', (flaw, message) => {
  const flawed = codecsOf({ box: { ...box, ...flaw } });
  const named = `in the codec "box", ${message}`;
  expect(() => write({ a: [new Box(1)] }, flawed)).toThrow(
    failure('INVALID_EVENT', `Box at a[0], which cannot be stored: ${named}`),
  );
  expect(() => flawed.clone(new Box(1))).toThrow(failure('INVALID_COMMAND', named));
});

test('a form is held to the rules of any value', () => {
  expect(() => write({ a: new Box({ b() {} }) })).toThrow('a function at a.encode().b');
  const cycle = new Box(null);
  cycle.content = cycle;
  let doubled = new Box('x');
  for (let i = 0; i < 40; i++) doubled = new Box([doubled, doubled]);
  for (const value of [cycle, doubled, new Box(new Array(2 ** 31))]) {
    expect(() => write(value)).toThrow(expect.objectContaining({ code: 'LIMIT' }));
    expect(() => codecs.clone(value)).toThrow(expect.objectContaining({ code: 'LIMIT' }));
  }
});

test.each([
  [[box], 'codecs must be an object'],
  [{ '': box }, 'a name that is not valid'],
  [{ $date: box }, 'a name that is not valid'],
  [{ box: null }, 'must have the functions encode and decode'],
  [{ box: { ...box, type: () => {} } }, 'must have a class as its type'],
  [{ box: { ...box, type: undefined } }, 'must have a class as its type'],
  [{ box, again: box }, '"box" and "again" are for one class'],
  ...[Date, Map, Object, Buffer, BigInt, runInNewContext('Set')].map((type) => [
    { box: { ...box, type } },
    `is for the built-in ${type.name}`,
  ]),
])('wrong codecs are refused: %#', (given, message) => {
  expect(() => codecsOf(given)).toThrow(failure('CONFIG', message));
});

test('a class may have the name of a built-in', () => {
  const { Map: type } = { Map: class extends Box {} };
  const own = codecsOf({ map: { ...box, type, decode: (content) => new type(content) } });
  expect(own.decode(write(new type(1), own))).toBeInstanceOf(type);
});
