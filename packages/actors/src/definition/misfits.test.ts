import { NO_CODECS } from '@perdure/journal';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { misfitsOf } from './misfits.ts';

const surely = (schema, data) =>
  misfitsOf({ schema, code: 'INVALID_EVENT', subject: 'It' }, data, NO_CODECS)
    .filter(({ sure }) => sure)
    .map(({ path }) => path.join('.'));
const cents = z.string().transform(Number);

test.for([
  ['a renaming', z.object({ euros: z.number() }).transform(({ euros }) => ({ cents: euros })), { euros: 1 }],
  [
    'an appending',
    z.object({ tags: z.array(z.string()).transform((tags) => [...tags, 'new']) }),
    { tags: [] },
  ],
  [
    'a scaling',
    z
      .number()
      .max(5)
      .transform((n) => n * 100)
      .pipe(z.number()),
    1,
  ],
  [
    'an overwriting',
    z
      .string()
      .max(2)
      .overwrite((text) => `${text}!`),
    'ab',
  ],
  ['a union', z.union([z.object({ cents }), z.null()]), { cents: '1' }],
  ['a refinement', z.object({ cents }).refine((value) => value.cents > 0), { cents: '1' }],
  ['a default that breaks its rule', z.object({ name: z.string().min(1).default('') }), {}],
  ['a fallback', z.object({ at: z.object({ x: z.number() }).catch({} as never) }), { at: 1 }],
  ['what is optional', z.object({ cents: cents.optional(), any: z.unknown().optional() }), {}],
])('the output of %s is no misfit', ([, schema, input]) => {
  expect(surely(schema, schema.parse(input))).toEqual([]);
});

test.for([
  ['a date', z.object({ on: z.date(), count: z.bigint() }), { on: 'today', count: 1n }, 'on'],
  ['a field beside a transform', z.object({ cents, note: z.string() }), { cents: 1, note: 2 }, 'note'],
  ['a new field that transforms', z.object({ cents }), {}, 'cents'],
  ['a default in a list', z.array(z.object({ cents, tax: z.number().default(0) })), [{ cents: 1 }], '0.tax'],
  ['a default in a union', z.union([z.null(), z.object({ tax: z.number().default(0) })]), {}, 'tax'],
])('a misfit is found in %s', ([, schema, data, path]) => {
  expect(surely(schema, data)).toEqual([path]);
});
