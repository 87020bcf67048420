import { AlwaysOffSampler } from '@opentelemetry/sdk-trace';
import { defineProjection, Refusal } from 'perdure';
import { settle } from 'perdure/testing';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { both, Order, untilAborted, workshop } from '../actors/workshop.ts';
import { gate } from '../support/actors.ts';
import { definePersistentPuppet, deposit, failure, stage } from '../support/puppets.ts';
import { backends, freshUrl } from '../support/stores.ts';
import { sdk } from './sdk.ts';

const Account = definePersistentPuppet();

/** Of metrics with one series, the value. Of those with more, the values by their label. */
async function figures(otel) {
  const figureOf = (points) => {
    const pairs = points.map(({ attributes, value }) => [
      Object.values(attributes).join(' '),
      value.count ?? value,
    ]);
    return pairs[0]?.[0] === '' ? pairs[0][1] : Object.fromEntries(pairs);
  };
  return Object.fromEntries(
    Object.entries(await otel.collect()).map(([name, points]) => [
      name.slice('perdure.'.length),
      figureOf(points),
    ]),
  );
}

test('durations count all that happens, sampled or not, in seconds', async () => {
  const otel = sdk({ sampler: new AlwaysOffSampler() });
  const shop = await workshop('memory', {}, { telemetry: otel.telemetry });
  shop.work = (input, { attempt }) => (attempt === 1 ? Promise.reject(new Error('down')) : input);
  const begun = performance.now();
  await shop.run(() => new Promise((resolve) => setTimeout(resolve, 50)));
  const seconds = (performance.now() - begun) / 1000;
  const [{ value }] = (await otel.collect())['perdure.command.duration'];
  expect(value.sum).toBeGreaterThan(0.04);
  expect(value.sum).toBeLessThanOrEqual(seconds);

  await shop.request(1);
  await failure(shop.run(() => Promise.reject(new Refusal('NO'))));
  await settle(shop.system, { advanceMs: 1000 });
  expect(await figures(otel)).toMatchObject({
    'command.duration': { 'order run call ok': 2, 'order run call refused': 1, 'order done task ok': 1 },
    'commit.duration': 2,
    'recovery.duration': { 'order ok': 1 },
    'task.duration': { 'order job failed': 1, 'order job ok': 1 },
  });
  expect(otel.spans).toEqual([]);
});

test('each figure of system.metrics() is there, and no label holds an id or a code', async () => {
  const otel = sdk();
  const shop = await workshop('memory', {}, { telemetry: otel.telemetry });
  for (const id of ['secret-1', 'secret-2']) {
    await shop.request('secret', { ...both, name: 'secret' }, id);
    await shop.run((ctx) => ctx.send(Order, `${id}-b`, 'picky', 1), id);
    await shop.run((ctx) => ctx.schedule('secret', { afterMs: 0 }, 'done', 1), id);
    await failure(shop.run(() => Promise.reject(new Refusal(id)), id));
  }
  await settle(shop.system);
  const { projections, ...expected } = await shop.system.metrics();
  const snake = ([name, value]) => [name.replace(/[A-Z]/g, '_$&').toLowerCase(), value];
  expect(expected).toMatchObject({ deadLetters: 2, tasksDone: 2, timersFired: 2, position: 4 });
  expect(await figures(otel)).toMatchObject(Object.fromEntries(Object.entries(expected).map(snake)));
  expect(JSON.stringify(await otel.collect())).not.toContain('secret');
});

test('sqlite: waiting commands and conflicts show', async () => {
  const [otel, url, held] = [sdk(), await freshUrl('sqlite'), gate()];
  const [one, other] = [
    await stage({ url, actors: [Account], telemetry: otel.telemetry }),
    await stage({ url, actors: [Account] }),
  ];
  const run = ({ system }, handler) => system.ref(Account, 'a').ask('run', handler);
  await run(one, deposit(1));
  await run(other, deposit(1));
  const asks = [run(one, () => held), run(one, deposit(1))];
  expect(await figures(otel)).toMatchObject({ pending_commands: 2, conflicts: 0 });
  held.open();
  await Promise.all(asks);
  expect(await figures(otel)).toMatchObject({ pending_commands: 0, conflicts: 1 });
});

test.each(backends)('%s: what is behind shows, and falls to 0 once it is done', async (backend) => {
  const otel = sdk();
  const Totals = defineProjection({
    ...{ name: 'totals', sources: [Order], row: z.number() },
    handle() {
      if (!shop.accepts) throw new Error('not yet');
    },
  });
  const shop = await workshop(
    backend,
    { concurrency: 1, timeoutMs: 60_000 },
    { telemetry: otel.telemetry, projections: [Totals] },
  );
  shop.work = untilAborted;
  await shop.run((ctx) => {
    for (const afterMs of [1000, 2000, 9000]) ctx.schedule(`t${afterMs}`, { afterMs }, 'done', 1);
    for (const input of [1, 2, 3]) ctx.run(shop.Job, input);
    ctx.send(Order, 'b', 'picky', 1);
    ctx.persist('Ended', 0);
  });
  await expect.poll(async () => [shop.attempts.length, (await shop.deadLetters()).length]).toEqual([1, 1]);
  // The timers wait behind this.
  const held = gate();
  const holding = shop.run(() => held);
  shop.clock.advance(3000);
  await expect
    .poll(() => figures(otel))
    .toMatchObject({
      ...{ 'timer.overdue': 2, 'timer.lag': 2, 'task.overdue': { job: 2 }, 'task.lag': { job: 3 } },
      ...{ 'projection.lag': { totals: 1 }, 'projection.running': { totals: 0 } },
      ...{ stored_dead_letters: 1, 'store.up': 1 },
    });

  held.open();
  await holding;
  Object.assign(shop, { accepts: true, work() {} });
  await shop.restart();
  await shop.system.deadLetters.retry((await shop.deadLetters())[0]);
  await settle(shop.system);
  expect(await figures(otel)).toMatchObject({
    ...{ 'timer.overdue': 0, 'timer.lag': 0, 'task.overdue': { job: 0 }, 'task.lag': { job: 0 } },
    ...{ 'projection.lag': { totals: 0 }, 'projection.running': { totals: 1 }, stored_dead_letters: 0 },
  });
});

test('counting a backlog stops at its limits', async () => {
  const otel = sdk();
  const shop = await workshop('memory', {}, { telemetry: otel.telemetry, tasks: [] });
  await shop.run((ctx) => {
    for (let i = 0; i < 10_050; i++) ctx.run(shop.Job, i);
    for (let i = 0; i < 1050; i++) ctx.send(Order, `${i % 40}`, 'picky', i);
  });
  await expect.poll(async () => (await shop.system.metrics()).deadLetters).toBe(1050);
  expect(await figures(otel)).toMatchObject({ 'task.overdue': { job: 10_000 }, stored_dead_letters: 1000 });
});

test('a store that fails or hangs is reported as down, beside the figures from memory', async () => {
  const otel = sdk();
  const { system, faults } = await stage({ actors: [Account], telemetry: otel.telemetry });
  await system.ref(Account, 'a').ask('run', deposit(1));
  await settle(system);
  faults.decide = () => ({ fail: 'before' });
  expect(await figures(otel)).toMatchObject({ 'store.up': 0, commands: 1 });
  const held = gate();
  let reads = 0;
  faults.decide = () => {
    reads++;
    return { delay: held };
  };
  expect(await Promise.all([figures(otel), figures(otel)])).toMatchObject(
    Array(2).fill({ 'store.up': 0, commands: 1 }),
  );
  expect(reads).toBe(1);
  held.open();
  expect(await figures(otel)).toMatchObject({ 'store.up': 1, position: 1 });
});

test('systems that share a meter add up, and a stop takes nothing from a counter', async () => {
  const otel = sdk();
  const options = { actors: [Account], telemetry: otel.telemetry };
  const systems = [(await stage(options)).system, (await stage(options)).system];
  for (const [i, id] of [
    [0, 'a'],
    [1, 'a'],
    [1, 'b'],
  ])
    await systems[i].ref(Account, id).ask('run', deposit(1));
  expect(await figures(otel)).toMatchObject({ events: 3, active_actors: 3, position: 2 });
  await Promise.all([systems[1].stop(), systems[1].stop()]);
  expect(await figures(otel)).toMatchObject({ events: 3, active_actors: 1, position: 1, 'store.up': 1 });
});
