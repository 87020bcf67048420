import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { AlwaysOffSampler, ParentBasedSampler, SamplingDecision } from '@opentelemetry/sdk-trace';
import { createSystem, defineConsumer, defineProjection, Refusal } from 'perdure';
import { openTelemetry } from 'perdure/otel';
import { manualClock, settle } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { describe, expect, test } from 'vitest';
import { createMachine, fromPromise } from 'xstate';
import { z } from 'zod';
import { both, Order, workshop } from '../actors/workshop.ts';
import { all, gate, start } from '../support/actors.ts';
import {
  definePersistentPuppet,
  definePuppet,
  deposit,
  failure,
  onEvents,
  stage,
} from '../support/puppets.ts';
import { freshUrl } from '../support/stores.ts';
import { sdk, treeOf } from './sdk.ts';

const Account = definePersistentPuppet();
const lines = (...names) => names.join('\n');

async function traced(options = {}, otel = sdk()) {
  const staged = await stage({ actors: [Account], telemetry: otel.telemetry, ...options });
  const run = (handler, id = 'a', more?) => staged.system.ref(Account, id).ask('run', handler, more);
  return { ...staged, ...otel, run, tree: (name) => treeOf(otel.spans, otel.named(name)[0]) };
}

async function tracedShop(otel = sdk(), options = {}) {
  const shop = await workshop('memory', {}, { telemetry: otel.telemetry, ...options });
  return { shop, ...otel, tree: (name) => treeOf(otel.spans, otel.named(name)[0]) };
}

describe('a command', () => {
  test("is a child of its caller's span, and the parent of what its handler and effects do", async () => {
    const { system, run, within, tree, named } = await traced();
    const helper = system.spawn(definePuppet());
    await within('caller', () =>
      run(async (ctx) => {
        await within('lookup', () => {});
        await ctx.ask(helper, 'run', () => {});
        ctx.persist('Deposited', { amount: 1 });
        ctx.afterCommit(() => within('effect', () => {}));
      }),
    );
    await settle(system);
    expect(tree('caller')).toBe(
      lines(
        'caller',
        '  account run',
        '    commit account',
        '    effect',
        '    lookup',
        '    puppet run',
        '    recover account',
      ),
    );
    expect(named('account run')[0].attributes).toEqual({
      ...{ 'perdure.actor.type': 'account', 'perdure.actor.id': 'a', 'perdure.command': 'run' },
      ...{ 'perdure.source': 'call', 'perdure.outcome': 'ok' },
    });
  });

  test('keeps its own trace in a commit that it shares', async () => {
    const { run, within, spans, named } = await traced();
    await run(deposit(1));
    spans.length = 0;
    await Promise.all(['a', 'a', 'a', 'b'].map((id) => within('caller', () => run(deposit(1), id))));
    expect(new Set(named('caller').map(({ traceId }) => traceId)).size).toBe(4);
    for (const caller of named('caller'))
      expect(treeOf(spans, caller)).toMatch(
        /^caller\n {2}account run\n {4}commit account(\n {4}recover account)?$/,
      );
    expect(
      named('commit account')
        .map(({ attributes }) => attributes['perdure.commit.commands'])
        .sort(),
    ).toEqual([1, 3, 3, 3]);
  });

  test('tells a refusal from a failure, by a code and never by a message', async () => {
    const { run, faults, spans, named } = await traced();
    await failure(run(() => Promise.reject(new Refusal('SOLD_OUT', 'secret', { secret: 1 }))));
    await failure(run(() => Promise.reject(new RangeError('secret'))));
    faults.decide = onEvents('commit', { fail: 'before' });
    await failure(run(deposit(1), 'a', { metadata: { user: 'secret' } }));
    expect(named('account run')).toMatchObject([
      {
        status: { code: SpanStatusCode.UNSET },
        attributes: { 'perdure.outcome': 'refused', 'perdure.refusal': 'SOLD_OUT' },
      },
      {
        status: { code: SpanStatusCode.ERROR },
        attributes: { 'perdure.outcome': 'failed', 'error.type': 'RangeError' },
      },
      { status: { code: SpanStatusCode.ERROR }, attributes: { 'error.type': 'STORE' } },
    ]);
    expect(named('commit account')).toMatchObject([{ attributes: { 'error.type': 'STORE' } }]);
    expect(JSON.stringify(spans)).not.toContain('secret');
  });

  test('ends its span when it is turned away, given up or cut short', async () => {
    const { system, run, open, named } = await traced({ mailbox: 3 });
    const [held, abort] = [gate(), new AbortController()];
    const asks = [
      run(() => new Promise(held.open.bind(null, 0))),
      run(deposit(1), 'a', { signal: abort.signal }),
      run(deposit(1)),
      run(deposit(1)),
    ].map(failure);
    await held;
    abort.abort();
    await system.stop({ timeoutMs: 0 });
    await Promise.all(asks);
    const codes = named('account run').map(({ attributes }) => attributes['error.type']);
    expect(codes).toEqual(['MAILBOX_FULL', 'ABORTED', 'STOPPED', 'STOPPED']);
    expect(open.size).toBe(0);
  });

  test('has one span on sqlite, though a conflict has it decided again', async () => {
    const url = await freshUrl('sqlite');
    const [{ run, within, tree, named }, other] = [await traced({ url }), await traced({ url })];
    await run(deposit(1));
    await other.run(deposit(1));
    await within('caller', () => run(deposit(1)));
    expect(tree('caller')).toBe(
      lines('caller', '  account run', '    commit account', '    commit account', '    recover account'),
    );
    expect(named('commit account').map(({ attributes }) => attributes['error.type'])).toEqual([
      undefined,
      'CONFLICT',
      undefined,
    ]);
  });
});

describe('what a command stores', () => {
  test("goes on in its trace: each attempt, with what it calls, and the task's failure", async () => {
    const { shop, within, tree, named } = await tracedShop();
    shop.work = () => within('fetch', () => Promise.reject(new TypeError('down')));
    await within('caller', () => shop.request(1));
    await shop.outcomes(5000);
    const attempt = ['    task job', '      fetch'];
    expect(tree('caller')).toBe(
      lines(
        'caller',
        '  order run',
        '    commit order',
        '    order failed',
        '      commit order',
        '    recover order',
        ...attempt,
        ...attempt,
        ...attempt,
      ),
    );
    expect(named('task job')).toMatchObject(
      [1, 2, 3].map((n) => ({
        kind: SpanKind.CONSUMER,
        attributes: { 'perdure.task.attempt': n, 'error.type': 'TypeError' },
      })),
    );
  });

  test('starts a trace for each run of a timer, with a link to it', async () => {
    const { shop, within, named } = await tracedShop();
    await within('caller', () => shop.run((ctx) => ctx.schedule('tick', { everyMs: 1000 }, 'done', 1)));
    await shop.outcomes(2000);
    const [cause] = named('order run');
    const run = { parent: undefined, links: [cause.spanId], attributes: { 'perdure.source': 'timer' } };
    expect(named('order done')).toMatchObject([run, run]);
    expect(new Set([cause, ...named('order done')].map(({ traceId }) => traceId)).size).toBe(3);
  });

  test('fails as a dead letter, whose retry belongs to whoever asks for it', async () => {
    const { shop, within, tree, named } = await tracedShop();
    await within('caller', () => shop.run((ctx) => ctx.send(Order, 'b', 'picky', 1)));
    await shop.outcomes();
    shop.accepts = true;
    const [letter] = await shop.deadLetters();
    await within('operator', () => shop.system.deadLetters.retry(letter));
    const [cause] = named('order run');
    expect(named('order picky')).toMatchObject([
      { parent: cause.spanId, attributes: { 'perdure.source': 'send', 'error.type': 'RangeError' } },
      { links: [cause.spanId], attributes: { 'perdure.source': 'retry', 'perdure.outcome': 'ok' } },
    ]);
    expect(tree('operator')).toBe(lines('operator', '  order picky', '    commit order'));
  });

  test('is linked from a projection, which sees the same events as without telemetry', async () => {
    const seen = [];
    const otel = sdk();
    const Totals = defineProjection({
      ...{ name: 'totals', sources: [Account], row: z.number() },
      handle: (event) => otel.within('handler', () => seen.push(event)),
    });
    const { system, run, named, tree } = await traced({ projections: [Totals] }, otel);
    await run(deposit(1));
    await run(deposit(2), 'a', { metadata: { by: 'ada' } });
    await settle(system);
    expect(named('projection totals')).toMatchObject(
      named('account run').map(({ spanId }, i) => ({
        parent: undefined,
        links: [spanId],
        attributes: { 'perdure.position': i + 1 },
      })),
    );
    expect(tree('projection totals')).toBe(lines('projection totals', '  handler'));
    const bare = await stage({ actors: [Account] });
    await bare.system.ref(Account, 'a').ask('run', deposit(1));
    await bare.system.ref(Account, 'a').ask('run', deposit(2), { metadata: { by: 'ada' } });
    expect(seen).toStrictEqual(await all(bare.system.feed()));
  });

  test("is linked from a consumer's batch, once for each command", async () => {
    const otel = sdk();
    const Mirror = defineConsumer({
      name: 'mirror',
      sources: [Order],
      handle: () => otel.within('publish', () => {}),
    });
    const { shop, named, tree, collect } = await tracedShop(otel);
    await shop.run((ctx) => [1, 2].map((n) => ctx.persist('Ended', n)));
    await shop.run((ctx) => ctx.persist('Ended', 3), 'b');
    await shop.restart({ projections: [Mirror] });
    await settle(shop.system);
    expect(named('consumer mirror')).toMatchObject([
      {
        parent: undefined,
        links: named('order run').map(({ spanId }) => spanId),
        attributes: { 'perdure.batch.events': 3 },
      },
    ]);
    expect(tree('consumer mirror')).toBe(lines('consumer mirror', '  publish'));
    expect(await collect()).toMatchObject({
      'perdure.consumer.duration': [{ value: { count: 1 } }],
      'perdure.projection.lag': [{ attributes: { 'perdure.projection': 'mirror' }, value: 0 }],
    });
  });

  test("holds a machine's invoked promise", async () => {
    const { telemetry, within, spans, named } = sdk();
    const src = fromPromise(() => within('charge', () => 1));
    const states = { idle: { on: { pay: 'paying' } }, paying: { invoke: { src, onDone: 'paid' } }, paid: {} };
    const Till = defineMachineActor({ name: 'till', machine: createMachine({ initial: 'idle', states }) });
    const system = await start({ store: 'memory:', actors: [Till], telemetry, clock: manualClock() });
    await within('caller', () => system.ref(Till, 'a').ask('send', { type: 'pay' }));
    await settle(system);
    expect(treeOf(spans, named('caller')[0])).toContain(
      lines('    task xstate.till', '      charge', '    till xstate.outcome', '      commit till'),
    );
  });

  test('stays unsampled with a trace that is, and adds nothing to its events', async () => {
    const root = {
      shouldSample: (_context, _id, name) => ({
        decision: name === 'caller' ? SamplingDecision.NOT_RECORD : SamplingDecision.RECORD_AND_SAMPLED,
      }),
    };
    const { shop, within, spans } = await tracedShop(sdk({ sampler: new ParentBasedSampler({ root }) }));
    await shop.run(() => {});
    await shop.run(() => {}, 'b');
    spans.length = 0;
    await within('caller', () =>
      shop.run((ctx) => {
        ctx.send(Order, 'b', 'done', 1);
        ctx.run(shop.Job, 2, both);
      }),
    );
    await settle(shop.system);
    expect(spans).toEqual([]);
    const events = (await shop.db.everything()).filter(({ family }) => family === 'perdure_events');
    expect(events.map(({ value }) => JSON.parse(Buffer.from(value).toString()).length)).toEqual([5, 5]);
  });

  test('is delivered by a system without telemetry, and the other way round', async () => {
    const { shop, telemetry, named } = await tracedShop();
    await shop.restart({ tasks: [] });
    await shop.request('traced');
    await shop.restart({ telemetry: undefined });
    expect(await shop.outcomes()).toEqual(['traced']);
    await shop.restart({ tasks: [], telemetry: undefined });
    await shop.request('bare');
    await shop.restart({ telemetry });
    expect(await shop.outcomes()).toEqual(['traced', 'bare']);
    expect(named('task job')).toMatchObject([{ parent: undefined }]);
  });

  test.each(['junk', `00-${'0'.repeat(32)}-${'0'.repeat(16)}-01`, 'x'.repeat(2000), 7])(
    'starts a new trace if the stored one is of no use (%#)',
    async (stored) => {
      const { shop, telemetry, named } = await tracedShop();
      const other = {
        watch: () => () => {},
        begin: () => ({ trace: stored, isSampled: true, run: (work) => work(), end() {} }),
      };
      await shop.restart({ tasks: [], telemetry: other });
      await shop.request(1);
      await shop.restart({ telemetry });
      expect(await shop.outcomes()).toEqual([1]);
      expect(named('task job')).toMatchObject([{ parent: undefined }]);
      expect(shop.log.join()).not.toContain('telemetry');
    },
  );

  test('has no trace when there is no SDK', async () => {
    const shop = await workshop('memory', {}, { telemetry: openTelemetry(), tasks: [] });
    await shop.request(1);
    const records = (await shop.leftovers()).map(({ value }) => Buffer.from(value).toString()).join();
    expect(records).toContain('"request"');
    expect(records).not.toContain('trace');
  });
});

test.each(['begin', 'run', 'trace', 'end', 'unwatch'])(
  'a throw from %s costs a warning, and no work',
  async (where) => {
    const pass = (name, result?) => {
      if (name === where) throw new Error('broken');
      return result;
    };
    const span = {
      isSampled: true,
      get trace() {
        return pass('trace', 't');
      },
      run: (work) => pass('run', work)(),
      end: () => pass('end'),
    };
    const telemetry = { watch: () => () => pass('unwatch'), begin: () => pass('begin', span) };
    const shop = await workshop('memory', {}, { telemetry });
    await shop.request(1);
    expect(await shop.outcomes()).toEqual([1]);
    await shop.system.stop();
    expect(shop.log).toEqual(['warn: The telemetry has failed, so some of it is missing: broken']);
  },
);

test('the global provider is the default, also if it comes later', async () => {
  const { tracerProvider, named } = sdk();
  const system = await start({ store: 'memory:', actors: [Account], telemetry: openTelemetry() });
  trace.setGlobalTracerProvider(tracerProvider);
  await system.ref(Account, 'a').ask('run', deposit(1));
  trace.disable();
  expect(named('account run')).toHaveLength(1);
});

test('a command that is not sampled still has its span active, so that its handler starts no trace', async () => {
  const { run } = await traced({}, sdk({ sampler: new AlwaysOffSampler() }));
  expect(await run(() => ({ ...trace.getActiveSpan().spanContext() }))).toMatchObject({ traceFlags: 0 });
});

test('a wrong option is refused by name', async () => {
  const config = (message) =>
    expect.objectContaining({ code: 'CONFIG', message: expect.stringContaining(message) });
  expect(() => openTelemetry({ tracer: {} })).toThrow(config('tracer'));
  expect(() => openTelemetry({ tracerProvider: {} })).toThrow(
    config('tracerProvider must have the method getTracer'),
  );
  expect(() => openTelemetry({ meterProvider: null })).toThrow(
    config('meterProvider must have the method getMeter'),
  );
  for (const telemetry of [openTelemetry, true, null])
    expect(await failure(createSystem({ store: 'memory:', telemetry }))).toEqual(
      config('what openTelemetry() returns'),
    );
});
