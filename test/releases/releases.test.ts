import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { FORMAT_VERSION } from '@perdure/store';
import { manualClock } from 'perdure/testing';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { all, recordingLogger, start } from '../support/actors.ts';
import { sql, withParameters } from '../support/postgres.ts';
import { open, postgresUrl, tempDirectory } from '../support/stores.ts';
import { format2 } from './check-2.ts';
import { defineCounts, defineJob, defineLog, everyValue, HOUR, keys, WRITTEN_AT } from './program.ts';

const formats = readdirSync(import.meta.dirname).filter((name) => name.startsWith('format-'));
const storesOf = (version) =>
  ['lsm', 'sqlite', ...(version > 1 ? ['postgres'] : [])].flatMap((name) => [name, `${name}-encrypted`]);
const node = (...args) => promisify(execFile)(process.execPath, args);

function copyOf(source, name) {
  const copy = join(tempDirectory(), name);
  cpSync(join(source, name), copy, { recursive: true });
  return copy;
}

/** The URL of a copy of a store. */
async function restored(source, name) {
  const [backend] = name.split('-');
  if (backend !== 'postgres') return `${backend}:${copyOf(source, name)}`;
  const url = await postgresUrl();
  onTestFinished(async () => void (await sql(url, 'DROP SCHEMA IF EXISTS released CASCADE')));
  await sql(url, readFileSync(join(source, `${name}.sql`), 'utf8'));
  return withParameters(url, { schema: 'released' });
}

async function check(source, name, version) {
  const clock = manualClock(WRITTEN_AT);
  const db = await open(await restored(source, name), { clock });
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
  const later = version > 1 ? await format2(db, encryption, copyOf(source, `${name}-reports.db`)) : undefined;
  const system = await start({
    ...later?.options,
    store: db,
    logger,
    actors: [Log, Trimmed, Job, ...(later?.actors ?? [])],
    projections: [Counts, ...(later?.projections ?? [])],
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
  await later?.check(system, clock);
  expect(logger.lines).toEqual(later?.logged ?? []);
}

describe.each(formats)('%s', (format) => {
  const version = Number(format.split('-')[1]);
  test.each(storesOf(version))('the committed store %s opens whole, and its pending work goes on', (name) =>
    check(join(import.meta.dirname, format), name, version),
  );
});

test("today's format has committed stores", () => {
  expect(formats).toContain(`format-${FORMAT_VERSION}`);
});

describe('the script that writes them', () => {
  let directory: string;
  beforeAll(async () => {
    directory = mkdtempSync(join(tmpdir(), 'perdure-release-'));
    await node(join(import.meta.dirname, 'write.ts'), directory);
    return () => rmSync(directory, { recursive: true });
  });

  test.each(storesOf(FORMAT_VERSION))('still gives a store %s that passes', (name) =>
    check(directory, name, FORMAT_VERSION),
  );
});
