// The parsers that we wrote, on requests that are nearly right. `RUNS=1000000` makes a long run, and `SEED=…` repeats one.
import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { definePersistentActor } from 'perdure';
import { createClient } from 'perdure/client';
import { createApi } from 'perdure/http';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { pickSeed } from '../store/random.ts';
import { start } from '../support/actors.ts';
import { answerOf, posting } from './rig.ts';

const RUNS = Number(process.env.RUNS ?? 2000);
const TAGGED = 'application/vnd.perdure+json';
vi.setConfig({ testTimeout: 120_000 + 20 * RUNS });

/** `asked` has what has reached a handler, and `judged` what `authorize` has seen. */
async function mirror() {
  const [asked, judged] = [[], []];
  const Mirror = definePersistentActor({
    name: 'mirror',
    initial: () => ({}),
    events: {},
    apply: {},
    commands: { show: z.unknown() },
    handle: {
      show(ctx, input) {
        asked.push({ id: ctx.id, input });
        return input;
      },
    },
  });
  const system = await start({ store: 'memory:', actors: [Mirror], passivation: { maxActive: 1000 } });
  const api = createApi(system, {
    actors: { m: { actor: Mirror, queries: ['show'] } },
    authorize: ({ id }) => judged.push(id) > 0,
    basePath: '/v1',
  });
  async function call(path, init?) {
    asked.length = judged.length = 0;
    const answer = await answerOf(await api.fetch(new Request(`http://localhost${path}`, init)));
    expect(system.logger.lines).toEqual([]);
    if (answer.status >= 400) expect([answer.body.status, asked.length]).toEqual([answer.status, 0]);
    return answer;
  }
  return { api, asked, judged, call };
}

/** Runs a check, which names its outcome, and makes sure that the inputs have led to each of `outcomes`. */
async function fuzz(subject, inputs, outcomes, check) {
  const seen = new Set();
  const property = fc.asyncProperty(inputs, async (input) => void seen.add(await check(input)));
  await fc.assert(property, { seed: pickSeed(subject), numRuns: RUNS });
  expect([...seen].sort()).toEqual(outcomes);
}

const mostly = (usual, odd) => fc.oneof({ arbitrary: usual, weight: 4 }, { arbitrary: odd, weight: 1 });
const joined = (part, maxLength, between = '') =>
  fc.array(part, { maxLength }).map((parts) => parts.join(between));
const attempt = (read) => {
  try {
    return { value: read() };
  } catch {
    return undefined;
  }
};
const utf8 = (bytes) => new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);

/** Percent-decoding, byte by byte, and so by another way than the server's. */
function unescaped(text) {
  if (/%(?![\da-f]{2})/i.test(text)) throw new Error('A broken escape');
  const latin1 = text.replace(/%(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return utf8(Buffer.from(latin1, 'latin1'));
}

test('a URL reaches the actor that it names, with its input, or gets a 4xx', async () => {
  const { call, asked, judged } = await mirror();
  const sign = fc.oneof(
    fc.constantFrom(...'-.+/\\?#&=%;: "1aé😀', '..', '%2e', '%2F', '%25', '%00', '%0A', '%+1', 'id='),
    fc.constantFrom('%C3%A9', '%C3', '%C0%AF', '%ED%A0%80', '%EF%BB%BF', '%F4%90%80%80', 'x'.repeat(510)),
    fc.string({ unit: 'binary', maxLength: 2 }).map(encodeURIComponent),
  );
  const text = joined(sign, 3);
  const segment = (...usual) => fc.oneof({ arbitrary: fc.constantFrom(...usual), weight: 12 }, text);
  const json = fc.jsonValue({ maxDepth: 2 }).map((value) => encodeURIComponent(JSON.stringify(value)));
  const pair = fc.oneof(
    text.map((id) => `id=${id}`),
    mostly(json, text).map((input) => `input=${input}`),
    fc.constantFrom('id', 'input', '', 'xid=a', '?id=a', 'idx=a', '%69d=a', 'inp%75t=1'),
    text,
  );
  const urls = fc
    .tuple(segment('v1'), segment('m', '%6d'), fc.oneof(fc.constant('-'), text), segment('show', 'sh%6Fw'))
    .chain((path) => joined(pair, 3, '&').map((query) => `/${path.join('/')}?${query}`));

  /** What the URL asks for, by the platform's parser. It throws if that is not one thing. */
  function meaningOf(url) {
    const { pathname, search, searchParams } = new URL(`http://localhost${url}`);
    const [, base, ...rest] = pathname.split('/');
    const [actor, inPath, name, ...more] = rest.map(unescaped);
    expect([base, actor, name, more]).toEqual(['v1', 'm', 'show', []]);
    expect(inPath).not.toBe('');
    // `searchParams` mends what is broken, so that is looked for first.
    const pairs = search.slice(1).split('&');
    for (const each of pairs)
      if (/^(id|input)$/.test(attempt(() => unescaped(each.split('=')[0]))?.value)) unescaped(each);
    const [ids, inputs] = [searchParams.getAll('id'), searchParams.getAll('input')];
    expect(ids.length).toBeLessThanOrEqual(rest[1] === '-' ? 1 : 0);
    expect(inputs.length).toBeLessThanOrEqual(1);
    const [id = inPath] = ids;
    expect(id !== '' && Buffer.byteLength(id) <= 512).toBe(true);
    return { id, input: inputs[0] ? JSON.parse(inputs[0]) : undefined };
  }

  const outcomes = ['INVALID_ID', 'INVALID_JSON', 'INVALID_REQUEST', 'NOT_FOUND', 'reached'];
  await fuzz('URLs', urls, outcomes, async (url) => {
    const { status, body } = await call(url);
    const meant = attempt(() => meaningOf(url))?.value;
    expect(meant ? [200, 204] : [400, 404]).toContain(status);
    if (!meant) return body.code;
    expect([[...asked], [...judged]]).toEqual([[meant], [meant.id]]);
    return 'reached';
  });
});

/** The bytes of a text, with a few of them dropped, doubled or replaced. */
const damaged = (texts) =>
  fc
    .tuple(
      texts,
      fc.array(
        fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom(...'"\\,:[]{}-e0\0', '\\u', '\xff', '\xc3', '', '')),
        { maxLength: 2 },
      ),
      fc.boolean(),
    )
    .map(([text, edits, isWhole]) => {
      let bytes = Buffer.from(text).toString('latin1');
      for (const [place, length, put] of isWhole ? [] : edits) {
        const at = place % (bytes.length + 1);
        bytes = bytes.slice(0, at) + put + bytes.slice(at + length);
      }
      return Buffer.from(bytes, 'latin1');
    });

/** In parts of `size` bytes, which may end inside a character. */
const inParts = (bytes, size) =>
  ReadableStream.from(
    Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
      bytes.subarray(i * size, (i + 1) * size),
    ),
  );

const depthOf = (value) =>
  typeof value === 'object' && value ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;

const TAGS = 'undefined number bigint date map set object bare bytes buffer class other'.split(' ');
const CONTENTS = [
  ...['NaN', '-0', '-Infinity', '1', '-12', '0x1f', '1e3', ' 1', '', 'AQID', 'AQ', 'A', 'A Q=='],
  ...['2026-02-28T10:00:00.000Z', '2026-02-30T10:00:00.000Z', '2026-01-01T24:00:00Z', '2026-01-01T10:00'],
  ...['2026-01-01T10:00:00+02:00', '+275760-09-13T00:00:00.001Z', '-000001-01-01T00:00:00.000Z'],
  ...['__proto__', 'constructor', 'toString', 'toJSON', 'then', '$date', '\ud800', 'é😀'],
];
const { document: documents } = fc.letrec((tie) => {
  const word = fc.constantFrom(...CONTENTS).map((text) => JSON.stringify(text));
  const list = (item) => joined(item, 3, ',').map((items) => `[${items}]`);
  const pair = (between) => fc.tuple(word, tie('document')).map((both) => both.join(between));
  const content = fc.oneof(word, tie('document'), list(pair(',').map((both) => `[${both}]`)));
  return {
    document: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(word, fc.constantFrom('null', 'true', '0', '-0', '1.5', '1e999', '9007199254740993')),
      list(tie('document')),
      joined(pair(':'), 3, ',').map((fields) => `{${fields}}`),
      {
        arbitrary: fc.tuple(fc.constantFrom(...TAGS), content).map(([tag, inner]) => `{"$${tag}":${inner}}`),
        weight: 3,
      },
    ),
  };
});
/** Some lie just on either side of the limit on nesting. */
const bodies = fc.tuple(
  damaged(
    fc
      .tuple(documents, mostly(fc.constant(0), fc.integer({ min: 96, max: 101 })))
      .map(([text, depth]) => '['.repeat(depth) + text + ']'.repeat(depth)),
  ),
  fc.integer({ min: 1, max: 300 }),
);

test('a plain body reaches the handler as JSON.parse reads it, or gets 400', async () => {
  const { call, asked } = await mirror();
  await fuzz('plain bodies', bodies, ['INVALID_JSON', 'reached'], async ([bytes, size]) => {
    const { status, body } = await call('/v1/m/a/show', posting(inParts(bytes, size)));
    const meant = attempt(() => (bytes.length > 0 ? JSON.parse(utf8(bytes)) : undefined));
    const isValid = meant !== undefined && depthOf(meant.value) <= 100;
    expect(isValid ? [200, 204] : [400]).toContain(status);
    if (!isValid) return body.code;
    expect(isDeepStrictEqual(asked, [{ id: 'a', input: meant.value }])).toBe(true);
    return 'reached';
  });
});

test('a tagged body gets 400, or is a value that the client sends and gets back as the same', async () => {
  const { api, call, asked } = await mirror();
  const ref = createClient({ url: 'http://localhost/v1', fetch: api.fetch }).ref('m', 'a');
  const inherited = Reflect.ownKeys(Object.prototype);
  await fuzz('tagged bodies', bodies, ['INVALID_JSON', 'reached'], async ([bytes, size]) => {
    const { status, body } = await call(
      '/v1/m/a/show',
      posting(inParts(bytes, size), { 'content-type': TAGGED }),
    );
    expect([200, 204, 400]).toContain(status);
    if (status === 400) return body.code;
    const [{ input }] = asked;
    if (input instanceof Date) expect(JSON.parse(utf8(bytes)).$date).toBe(input.toJSON());
    const reply = await ref.ask('show', input);
    expect(isDeepStrictEqual([asked[1].input, reply], [input, input])).toBe(true);
    return 'reached';
  });
  expect(Reflect.ownKeys(Object.prototype)).toEqual(inherited);
});
