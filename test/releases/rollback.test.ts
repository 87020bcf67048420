import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { codecs, Money } from '../actors/purse.ts';
import { both, Order, workshop } from '../actors/workshop.ts';
import { sdk } from '../otel/sdk.ts';
import { failure } from '../support/puppets.ts';
import { tempDirectory } from '../support/stores.ts';
import { firstRelease } from './first-release.ts';

/**
 * Runs `body` in the first release, with the same actor, and gives what it prints. The version is set back, to stand
 * for an instance that had opened the store before its upgrade.
 */
async function rolledBack(shop, body) {
  const file = new Database(join(shop.url.slice('sqlite:'.length), 'database.db'));
  file.pragma('user_version = 1');
  file.close();
  const { run } = await firstRelease(tempDirectory());
  const { code, stdout, stderr } = await run(`
    import { createSystem, definePersistentActor } from '@perdure/perdure';
    import { z } from 'zod';
    const Order = definePersistentActor({
      name: 'order', initial: () => [], events: { Ended: z.unknown() }, apply: { Ended: (all, one) => [...all, one] },
      commands: { run: z.any(), done: z.unknown(), job: z.unknown() },
      handle: { run: (ctx, handler) => handler(ctx), done: (ctx, one) => ctx.persist('Ended', one), job: () => console.log('misread') },
    });
    const logger = { debug() {}, warn() {}, error() {} };
    const clock = { now: () => ${shop.clock.now()}, after: () => () => {} };
    const system = await createSystem({ store: ${JSON.stringify(shop.url)}, actors: [Order], logger, clock });
    const codeOf = (promise) => promise.then(() => 'read', (error) => error.code);
    ${body}
    await system.stop();`);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trim().split('\n');
}

test('the first release refuses what it does not know, leaves it whole, and can cancel or erase a task', async () => {
  const shop = await workshop('sqlite', { retry: { type: 'stop' } });
  shop.work = () => Promise.reject(new Error('down'));
  await shop.request('failed', {}, 'dead');
  await shop.outcomes();
  const [{ key }] = await shop.deadLetters();
  await shop.restart({ tasks: [] });
  for (const id of ['kept', 'cancelled', 'erased']) await shop.request(id, { ...both, name: 'pay' }, id);
  await shop.run((ctx) => ctx.schedule('tick', { everyMs: 1000 }, 'done', 'tick'), 'repeating');
  await shop.system.stop();
  shop.clock.advance(1000);

  const printed = await rolledBack(
    shop,
    `const { error } = await new Promise((resolve) => system.on('error', resolve));
    console.log(error.code);
    console.log(await codeOf(system.deadLetters.retry({ actor: 'order', id: 'dead', key: '${key}' })));
    await system.ref(Order, 'cancelled').ask('run', (ctx) => ctx.cancel('pay'));
    await system.ref(Order, 'erased').erase();`,
  );
  expect(printed).toEqual(['RECOVERY', 'RECOVERY']);

  shop.work = (input) => input;
  await shop.restart();
  expect(await shop.outcomes(0, 'kept')).toEqual(['kept']);
  expect(await shop.outcomes(0, 'repeating')).toEqual(['tick']);
  expect(shop.attempts.map(({ input }) => input)).toEqual(['failed', 'kept']);
  expect([(await shop.deadLetters()).length, (await shop.leftovers()).length]).toEqual([1, 2]);
});

test('the first release refuses an actor whose erasure is under way', async () => {
  const shop = await workshop('sqlite');
  await shop.run((ctx) => Array.from({ length: 2500 }, (_, i) => ctx.persist('Ended', i)).length, 'large');
  let commits = 0;
  shop.decide = ({ kind }) => (kind === 'commit' && commits++ > 0 ? { fail: 'before' } : undefined);
  await failure(shop.system.ref(Order, 'large').erase());
  await shop.system.stop();
  const reads = `
    const ref = system.ref(Order, 'large');
    console.log(await codeOf(ref.ask('run', (ctx) => ctx.state)), await codeOf(Array.fromAsync(ref.history())));
    console.log(await codeOf(Array.fromAsync(system.feed())));`;
  expect(await rolledBack(shop, reads)).toEqual(['RECOVERY RECOVERY', 'RECOVERY']);
});

test('the first release keeps off an actor whose erasure has only its timers left to delete', async () => {
  const shop = await workshop('sqlite');
  await shop.run((ctx) => {
    for (let i = 0; i < 2500; i++) ctx.schedule(`t${i}`, { afterMs: 1000 }, 'done', i);
  });
  let commits = 0;
  shop.decide = ({ kind }) => (kind === 'commit' && commits++ > 0 ? { fail: 'before' } : undefined);
  await failure(shop.system.ref(Order, 'a').erase());
  await shop.system.stop();
  const add = (item) => `console.log(await codeOf(system.ref(Order, 'a').ask('done', '${item}')));`;
  // Its own erasure is whole, and what it stores after that must stay.
  const body = `${add('refused')} await system.ref(Order, 'a').erase(); ${add('kept')}`;
  expect(await rolledBack(shop, body)).toEqual(['RECOVERY', 'read']);
  shop.decide = undefined;
  await shop.restart();
  await expect.poll(() => shop.db.entries('meta', 'erasing')).toEqual([]);
  expect(await shop.outcomes(1000)).toEqual(['kept']);
});

test('the first release refuses a reclaimed part of the feed, and goes on behind it', async () => {
  const shop = await workshop('sqlite');
  await shop.run((ctx) => Array.from({ length: 1000 }, (_, i) => ctx.persist('Ended', i)).length, 'erased');
  await shop.run((ctx) => ctx.persist('Ended', 'new'));
  await shop.system.ref(Order, 'erased').erase();
  await expect.poll(async () => `${(await shop.db.entries('feed', ''))[0].value}`).toBe('[[1000]]');
  await shop.system.stop();
  const body = `
    console.log(await codeOf(Array.fromAsync(system.feed())));
    await system.ref(Order, 'a').ask('done', 'old');
    for await (const { position, data } of system.feed({ after: 1000 })) console.log(\`\${position} \${data}\`);`;
  expect(await rolledBack(shop, body)).toEqual(['CORRUPT', '1001 new', '1002 old']);
});

test('the first release refuses an instance that a codec has stored', async () => {
  const shop = await workshop('sqlite');
  await shop.restart({ codecs });
  await shop.run((ctx) => ctx.snapshot(ctx.persist('Ended', new Money(5))), 'paid');
  await shop.system.stop();
  const reads = `
    const ref = system.ref(Order, 'paid');
    console.log(await codeOf(ref.ask('run', (ctx) => ctx.state)), await codeOf(Array.fromAsync(ref.history())));`;
  expect(await rolledBack(shop, reads)).toEqual(['RECOVERY RECOVERY']);
});

test('the first release reads an event with a trace, and leaves a timer with one', async () => {
  const shop = await workshop('sqlite', {}, { telemetry: sdk().telemetry });
  await shop.run((ctx) => {
    ctx.persist('Ended', 'traced');
    ctx.schedule('tick', { afterMs: 1000 }, 'done', 'tick');
  });
  await shop.system.stop();
  shop.clock.advance(1000);
  const reads = `
    console.log((await new Promise((resolve) => system.on('error', resolve))).error.code);
    for await (const { data, metadata } of system.ref(Order, 'a').history()) console.log(data, metadata);`;
  expect(await rolledBack(shop, reads)).toEqual(['RECOVERY', 'traced undefined']);
  await shop.restart();
  expect(await shop.outcomes()).toEqual(['traced', 'tick']);
});
