import { execFile } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { FORMAT_VERSION } from '@perdure/store';
import { manualClock } from 'perdure/testing';
import { describe, expect, test } from 'vitest';
import { all, recordingLogger, start } from '../support/actors.ts';
import { open, tempDirectory } from '../support/stores.ts';
import { defineCounts, defineJob, defineLog, everyValue, HOUR, keys, WRITTEN_AT } from './program.ts';

const formats = readdirSync(import.meta.dirname).filter((name) => name.startsWith('format-'));
const stores = ['lsm', 'lsm-encrypted', 'sqlite', 'sqlite-encrypted'];
const node = (...args) => promisify(execFile)(process.execPath, args);

async function check(source, name) {
  const directory = join(tempDirectory(), name);
  cpSync(join(source, name), directory, { recursive: true });
  const clock = manualClock(WRITTEN_AT);
  const db = await open(`${name.split('-')[0]}:${directory}`, { clock });
  const text = async (entry) => Buffer.from(await entry).toString();
  const files = await db.createCollection('Files', 'é/\0');
  expect(await all(files.keys())).toEqual(['kept', 'large', '😀']);
  expect(await text(files.get('large'))).toBe('large'.repeat(1000));
  expect((await files.entry('😀')).expiresAt).toBe(WRITTEN_AT + HOUR);
  expect(await text((await db.createState('default', '')).get())).toBe('a state');

  const Log = defineLog('log');
  const Trimmed = defineLog('trimmed');
  const Job = defineJob(async ({ input }) => input * 2n);
  const seen = [];
  const Counts = defineCounts(Log, ({ data }) => seen.push(data));
  const logger = recordingLogger();
  const encryption = name.endsWith('encrypted') ? { keys: { new: keys.new }, active: 'new' } : undefined;
  const system = await start({
    store: db,
    logger,
    actors: [Log, Trimmed, Job],
    projections: [Counts],
    encryption,
  });
  const items = (definition, id) => system.ref(definition, id).ask('items');

  const first = system.ref(Log, 'first');
  expect(await items(Log, 'first')).toStrictEqual([everyValue, 2, 3, 4]);
  expect((await all(first.history()))[0]).toStrictEqual({
    seq: 1,
    type: 'Added',
    at: WRITTEN_AT,
    data: everyValue,
    metadata: { user: 'ünï' },
  });
  expect(await first.ask('add', everyValue, { idempotencyKey: 'request-1' })).toBe(1);
  expect(await items(Trimmed, 'a/b')).toEqual([1, 2, 3, 4]);
  expect(await items(Trimmed, 'erased')).toEqual([]);
  expect(await system.ref(Trimmed, 'erased').ask('add', 'again')).toBe(2);
  const feed = (await all(system.feed()))
    .slice(0, 6)
    .map(({ position, id, seq }) => `${position} ${id} ${seq}`);
  expect(feed).toEqual(['1 first 1', '2 first 2', '3 first 3', '4 first 4', '8 a/b 4', '10 one 1']);

  await expect.poll(() => items(Log, 'receiver')).toEqual(['from first']);
  const [letter] = await all(system.deadLetters.list());
  expect(letter).toMatchObject({
    id: 'refuser',
    command: 'picky',
    error: { name: 'RangeError' },
    metadata: { causationId: 'log/first#4' },
  });
  await system.deadLetters.retry(letter);

  clock.advance(HOUR);
  await expect.poll(async () => (await items(Log, 'first')).at(-1)).toBe('reminded');
  await expect
    .poll(() => system.ref(Job, 'one').ask('get'))
    .toMatchObject({ value: { work: 'done', light: { on: 'bright' } }, context: { result: 42n } });
  await db.sweep();
  expect([await all(files.keys()), (await db.stats()).swept]).toEqual([['kept', 'large'], 1]);

  await system.projection(Counts).caughtUp();
  expect(await system.projection(Counts).find('first')).toBe(5n);
  expect(seen).toEqual(['from first', 'from first', 'reminded']);
  expect(logger.lines).toEqual([]);
}

describe.each(formats)('%s', (format) => {
  test.each(stores)('the committed store %s opens whole, and its pending work goes on', (name) =>
    check(join(import.meta.dirname, format), name),
  );
});

test("today's format has committed stores", () => {
  expect(formats).toContain(`format-${FORMAT_VERSION}`);
});

test('the script that writes them still gives stores that pass', async () => {
  const directory = tempDirectory();
  await node(join(import.meta.dirname, 'write.ts'), directory);
  for (const name of stores) await check(directory, name);
});
