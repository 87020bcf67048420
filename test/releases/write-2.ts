// The part of `write.ts` that uses what format 2 has brought.
import { AS_STORED, Keyring, reclaimingAddress, reclaimingOf, retryDeadLetter } from '@perdure/journal';
import { coreOf, find, PerdureError, sleep } from '@perdure/store';
import Database from 'better-sqlite3';
import { createSystem, Refusal } from 'perdure';
import { injectFaults } from 'perdure/testing';
import { HOUR } from './program.ts';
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

export const logger = { debug() {}, warn() {}, error() {} };

export async function until(holds) {
  for (const end = Date.now() + 60_000; !(await holds()); await sleep(2))
    if (Date.now() > end) throw new Error(`This never came to hold: ${holds}`);
}

function work(input) {
  if (input === 'flaky') throw new Error('not now');
  if (input === 'claimed') return new Promise(() => {});
  if (input === 'refused') throw new Refusal('NO', 'never');
  return `${input} before`;
}

/** `reports` is the file of the SQL projection. */
export async function addFormat2(db, encryption, reports) {
  const core = coreOf(db);
  const passing = await db.createCollection('passing', '');
  const batch = db.batch();
  for (const key of ['a', 'b', 'c']) batch.put(passing, key, Buffer.from(key), { ttlMs: 2 * HOUR });
  await batch.commit();

  const database = new Database(reports);
  const Tree = defineTree({ quote: () => new Promise(() => {}), heard() {} });
  const followers = [Sales, Publish, defineReport(database, 'written')];
  const deps = { accepts: false, work, published: [] };
  const start = (options) =>
    createSystem({ store: db, logger, encryption, codecs, deps, telemetry: telemetryOf(TRACE), ...options });
  const run = (id, handler) => system.ref(Shop, id).ask('run', handler);
  const pending = (id) => Array.fromAsync(system.pending({ actor: Shop, id }));

  let system = await start({ actors: [Shop, Tree, Coupon], tasks: [Work], projections: followers });
  await run('bulk', (ctx) => Array.from({ length: 1000 }, () => ctx.persist('Noted', 0)).length);
  await run('large', (ctx) => Array.from({ length: 1005 }, () => ctx.persist('Noted', 0)).length);
  for (const cents of [120, -5, 9]) await system.ref(Shop, 'till').ask('note', new Money(cents));
  await system.ref(Shop, 'bulk').erase();
  await run('flaky', (ctx) => ctx.run(Work, 'flaky', { name: 'again', onDone: 'note' }));
  await run('refused', (ctx) => ctx.run(Work, 'refused', { onDone: 'note' }));
  for (const id of ['picky', 'retried']) await run(id, (ctx) => ctx.run(Work, id, { onDone: 'picky' }));
  await run('waiting', (ctx) => ctx.run(Idle, 'waiting', { onDone: 'note' }));
  await run('ticking', (ctx) => {
    ctx.schedule('every', { everyMs: HOUR }, 'note', 'every');
    ctx.schedule('cron', { cron: '0 * * * *', timeZone: 'Asia/Kolkata' }, 'note', 'cron');
  });
  await system.ref(Tree, 'one').ask('start');
  await system.ref(Coupon, 'spent').ask('spend');
  await until(async () => (await Array.fromAsync(system.ref(Coupon, 'spent').history())).length === 0);
  const letters = () => run('retried', (ctx) => ctx.deadLetters());
  for (const id of ['refused', 'picky', 'retried']) await until(async () => (await pending(id)).length === 0);
  await until(async () => (await pending('flaky'))[0].lastError);
  await until(async () => {
    const entry = await find(core, reclaimingAddress);
    return entry && reclaimingOf(entry).reclaimed >= 1000;
  });
  for (const follower of followers) await system.projection(follower).caughtUp();
  const [{ key }] = await letters();
  await system.stop();
  database.close();

  // From here on it is as if each writer were killed before it numbers its events and sends.
  const submit = core.submit.bind(core);
  if (core.concurrent)
    core.submit = (change, done) =>
      change.apart ? done(new PerdureError('STORE', 'killed')) : submit(change, done);

  // The followers are not there to see this.
  system = await start({ actors: [Shop] });
  await system.ref(Shop, 'till').ask('note', new Money(30));
  await run('till', (ctx) => ctx.send(Shop, 'branch', 'note', 'sent'));
  await run('parked', (ctx) => ctx.run(Work, 'parked', { onDone: 'note' }));
  await run('doomed', (ctx) => ctx.run(Work, 'refused'));
  await system.stop();

  // With no actor to take it, an outcome waits.
  system = await start({ tasks: [Work] });
  await until(async () => (await pending('parked'))[0].command === 'note');
  await until(async () => (await pending('doomed'))[0].lastError);
  await system.stop();

  // An instance dies in the middle of an attempt, and of an erasure.
  const held = ['shop/parked', 'shop/doomed'];
  let isDead = false;
  const dying = injectFaults(db, ({ kind, prefixes }) => {
    if (kind !== 'commit') return undefined;
    if (isDead || held.some((one) => prefixes.includes(one))) return { fail: 'before' };
    isDead = prefixes.includes('erasing');
  });
  system = await start({ store: dying, actors: [Shop], tasks: [Work], leaseMs: 300 });
  await run('claimed', (ctx) => ctx.run(Work, 'claimed', { onDone: 'note' }));
  await until(async () => (await pending('claimed'))[0].state === 'running');
  await system
    .ref(Shop, 'large')
    .erase()
    .catch(() => {});
  await system.stop();
  const keyring = await Keyring.open(core, encryption);
  await retryDeadLetter({ core, keyring, codecs: AS_STORED, aggregates: new Map() }, 'shop/retried', key);
}
