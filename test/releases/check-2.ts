// The part of `releases.test.ts` that checks what format 2 has brought.
import { unnumberedFeed, unnumberedSends } from '@perdure/journal';
import { collect, coreOf } from '@perdure/store';
import Database from 'better-sqlite3';
import { settle } from 'perdure/testing';
import { expect, onTestFinished } from 'vitest';
import { all, start } from '../support/actors.ts';
import { raw } from '../support/raw.ts';
import { HOUR, WRITTEN_AT } from './program.ts';
import {
  Coupon,
  codecs,
  defineReport,
  defineTree,
  Idle,
  Money,
  Publish,
  Sales,
  Shop,
  TRACE,
  telemetryOf,
  Work,
} from './program-2.ts';

/** What a system that runs nothing finds. */
async function checkStored(db, encryption) {
  for (const place of db.backend === 'postgres' ? [unnumberedFeed, unnumberedSends] : [])
    expect(await collect(coreOf(db), place)).not.toEqual([]);
  const texts = async (...place) => (await raw(db).entries(...place)).map(({ value }) => String(value));
  expect(await texts('expiry', 'lists')).toContainEqual(expect.stringMatching(/"a".*"b".*"c"/));
  expect((await texts('feed', '')).join()).not.toContain('bulk');
  expect((await texts('events', 'shop/large')).slice(-2)).toEqual([expect.any(String), '-erasing']);
  for (const prefix of ['erasing', 'removed']) expect(await texts('meta', prefix)).toHaveLength(1);
  expect(await texts('meta', 'holders/work')).toHaveLength(db.backend === 'lsm' ? 0 : 2);

  const system = await start({ store: db, encryption, codecs });
  const pending = await all(system.pending({ actor: 'shop' }));
  expect(pending.filter(({ kind }) => kind !== 'send')).toMatchObject([
    { id: 'claimed', kind: 'task', state: 'running', attempts: 1 },
    { id: 'doomed', kind: 'task', command: 'work', lastError: { name: 'NO' } },
    { id: 'flaky', name: 'again', at: WRITTEN_AT + HOUR, attempts: 1, lastError: { message: 'not now' } },
    { id: 'parked', kind: 'task', command: 'note', input: 'parked before' },
    { id: 'retried', kind: 'timer', command: 'picky' },
    { id: 'ticking', at: WRITTEN_AT + HOUR / 2, repeat: { cron: '0 * * * *', timeZone: 'Asia/Kolkata' } },
    { id: 'ticking', at: WRITTEN_AT + HOUR, repeat: { everyMs: HOUR } },
    { id: 'waiting', kind: 'task', command: 'idle', attempts: 0 },
  ]);
  expect((await all(system.deadLetters.list())).filter(({ actor }) => actor === 'shop')).toMatchObject([
    { id: 'picky', task: 'outcome', command: 'picky', input: 'picky before' },
    { id: 'refused', task: 'failed', command: 'work', error: { name: 'NO', message: 'never' } },
    { id: 'retried', task: 'outcome' },
  ]);
  await system.stop();
}

/** Gives what the system is to have besides, and the checks for when it has run for an hour. */
export async function format2(db, encryption, reports) {
  await checkStored(db, encryption);
  const database = new Database(reports);
  onTestFinished(() => void database.close());
  const [heard, traced] = [[], new Set()];
  const Tree = defineTree({
    quote: async ({ input }) => new Money(input.cents * 2),
    heard: (text) => heard.push(text),
  });
  const deps = { accepts: true, work: (input, { attempt }) => `${input} ${attempt}`, published: [] };
  const telemetry = telemetryOf(undefined, ({ kind, source, trace }) => {
    if (trace === TRACE) traced.add(source ?? kind);
  });

  async function check(system, clock) {
    const notes = (id) => system.ref(Shop, id).ask('notes');
    await settle(system, { timeoutMs: 60_000 });
    const letters = await all(system.deadLetters.list());
    expect(letters).toMatchObject([
      { id: 'doomed', task: 'failed', error: { name: 'NO' } },
      { id: 'picky' },
      { id: 'refused' },
    ]);
    for (const letter of letters) await system.deadLetters.retry(letter);
    await settle(system, { timeoutMs: 60_000 });
    clock.advance(HOUR);
    await settle(system, { timeoutMs: 60_000 });

    const outcomes = [
      'claimed 2',
      'flaky 2',
      'parked before',
      'picky before',
      'refused 1',
      'retried before',
      'waiting 1',
    ];
    for (const outcome of outcomes) expect(await notes(outcome.split(' ')[0])).toEqual([outcome]);
    expect(await all(system.deadLetters.list())).toEqual([]);
    expect((await notes('ticking')).sort()).toEqual(['cron', 'cron', 'every', 'every']);
    expect([await notes('branch'), await notes('bulk'), await notes('large')]).toEqual([['sent'], [], []]);
    await expect.poll(async () => (await raw(db).entries('events', 'shop/large')).length).toBe(1);
    expect(await system.ref(Coupon, 'spent').ask('get')).toEqual({ code: 'A' });
    expect(await notes('till')).toStrictEqual([120, -5, 9, 30].map((cents) => new Money(cents)));

    const { value, context } = await system.ref(Tree, 'one').ask('send', { type: 'ring' });
    expect([value, context.price]).toStrictEqual(['priced', new Money(14)]);
    await expect.poll(() => heard).toEqual(['left ring']);

    const sales = await all(system.projection(Sales).by('amount'));
    expect(sales.map(({ key, row }) => `${key} ${row.cents}`)).toEqual([
      'till#2 -5',
      'till#3 9',
      'till#4 30',
      'till#1 120',
    ]);
    expect(deps.published).toEqual([30]);
    const report = database.prepare("SELECT cents || ' ' || build FROM report ORDER BY rowid").pluck().all();
    expect(report).toEqual(['120 written', '-5 written', '9 written', '30 read']);
    expect([...traced]).toEqual(expect.arrayContaining(['attempt', 'projection', 'task', 'timer']));

    await db.sweep();
    expect(await all((await db.createCollection('passing', '')).keys())).toEqual([]);
    expect((await db.stats()).swept).toBe(4);
  }

  return {
    actors: [Shop, Tree, Coupon],
    projections: [Sales, Publish, defineReport(database, 'read')],
    options: { tasks: [Work, Idle], codecs, deps, telemetry },
    check,
    logged: [expect.stringMatching(/doomed.*dead letter|dead letter.*doomed/)],
  };
}
