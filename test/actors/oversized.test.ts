import { join } from 'node:path';
import { createSystem, definePersistentActor } from 'perdure';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { execute } from '../package/execute.ts';

const MiB = 1024 * 1024;
const paths = [
  ...['input', 'metadata', 'idempotent', 'reply', 'event', 'send', 'timer', 'snapshot', 'row'],
  ...['plain input', 'published', 'kit event', 'kit state'],
];

test.for(['sparse', 'object', 'text', 'key', 'doubling', 'views', 'bigint'])(
  'a value that is huge only when written out gets LIMIT on every path, in a small heap: %s',
  { timeout: 120_000 },
  async (kind) => {
    const fixture = join(import.meta.dirname, 'oversized.fixture.ts');
    const { code, stdout, stderr } = await execute(process.execPath, [
      '--max-old-space-size=192',
      fixture,
      kind,
    ]);
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual(Object.fromEntries(paths.map((path) => [path, 'LIMIT'])));
  },
);

async function echo(make = (): unknown => undefined) {
  const Echo = definePersistentActor({
    name: 'echo',
    initial: () => 0,
    events: { Named: z.object({ name: z.string() }), Kept: z.unknown() },
    apply: { Named: (count) => count + 1, Kept: (count) => count + 1 },
    commands: { echo: z.unknown(), drop: z.unknown(), name: z.void(), keep: z.void() },
    handle: {
      echo: (_ctx, value) => value,
      drop: () => 'dropped',
      name: (ctx) => ctx.persist('Named', make()),
      keep: (ctx) => ctx.persist('Kept', make()),
    },
  });
  const system = await createSystem({ store: 'memory:', actors: [Echo] });
  onTestFinished(() => system.stop());
  return system.ref(Echo, 'e');
}

test('what is large in memory too, and is not stored, passes the limit of a stored value', async () => {
  const ref = await echo();
  const large = { text: 't'.repeat(40 * MiB), bytes: Buffer.alloc(40 * MiB) };
  const reply = await ref.ask('echo', large);
  expect([reply.text.length, reply.bytes.length]).toEqual([40 * MiB, 40 * MiB]);
  const options = { idempotencyKey: 'once', metadata: { text: large.text } };
  expect(await ref.ask('drop', large.text, options)).toBe('dropped');
  const rows = Array.from({ length: 900_000 }, (_, id) => ({ id }));
  expect(await ref.ask('drop', rows)).toBe('dropped');
});

test('modest repeats and holes pass', async () => {
  const ref = await echo();
  const rows = await ref.ask('echo', new Array(100_000).fill({ text: 't'.repeat(1000) }));
  expect(rows).toHaveLength(100_000);
  expect(rows[0]).not.toBe(rows[1]);
  const sparse = await ref.ask('echo', Object.assign([], { 1000000: 'last' }));
  expect(Object.entries(sparse)).toEqual([['1000000', 'last']]);
});

test('a cycle, or a getter that throws, does no harm in a field that the schema leaves out', async () => {
  const cyclic = { name: 'a', many: new Array(100_000).fill(0), self: {} };
  cyclic.self = cyclic;
  const throwing = {
    name: 'b',
    get secret() {
      throw new Error('not loaded');
    },
  };
  const values = [cyclic, throwing];
  const ref = await echo(() => values.shift());
  await ref.ask('name');
  await ref.ask('name');
  expect(await ref.stateAt({ seq: 2 })).toBe(2);
});

test('repeats are stored up to the limit, and one giant bigint is refused before it is turned into digits', async () => {
  const values = [new Array(31).fill('t'.repeat(MiB)), 1n << 200_000_000n];
  const ref = await echo(() => values.shift());
  await ref.ask('keep');
  await expect(ref.ask('keep')).rejects.toMatchObject({
    code: 'LIMIT',
    message: expect.stringContaining('The event "Kept" of echo is over the limit of 32 MiB'),
  });
});
