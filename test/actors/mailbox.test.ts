import { getEventListeners } from 'node:events';
import { describe, expect, test } from 'vitest';
import { gate } from '../support/actors.ts';
import {
  balance,
  definePersistentPuppet,
  definePuppet,
  deposit,
  failure,
  increment,
  onEvents,
  settle,
  stage,
} from '../support/puppets.ts';

describe.each(['plain', 'persistent'])('%s actors', (kind) => {
  const persistent = kind === 'persistent';
  /** Counts, in whatever way the kind does. */
  const count = persistent ? deposit(1) : increment;

  async function actors(config = {}, options = {}) {
    const definition = persistent ? definePersistentPuppet(config) : definePuppet(config);
    const staged = await stage({ actors: persistent ? [definition] : [], ...options });
    const make = (id) => staged.system[persistent ? 'ref' : 'spawn'](definition, id);
    return { ...staged, a: make('a'), b: make('b'), c: make('c') };
  }

  test.each([
    ['its own', { mailbox: 2 }, { mailbox: 100 }],
    ["the system's", {}, { mailbox: 2 }],
  ])('past %s limit a mailbox refuses, loses nothing, and takes more later', async (_, config, options) => {
    const { a, b } = await actors(config, options);
    const held = gate();
    const accepted = [a.ask('run', () => held), a.ask('run', count)];
    await expect(a.ask('run', count)).rejects.toMatchObject({ code: 'MAILBOX_FULL' });
    expect(() => a.tell('run', count)).toThrow('has 2 commands waiting');
    expect(await b.ask('run', count)).toBe(1);
    held.open('done');
    expect(await Promise.all(accepted)).toEqual(['done', 1]);
    expect(await a.ask('run', count)).toBe(2);
  });

  test.each([
    ['its own', { timeoutMs: 20 }, {}],
    ["the system's", undefined, { askTimeoutMs: 20 }],
  ])('%s timeout says whether the command had started; a queued one never runs', async (_, ask, options) => {
    const { a } = await actors({}, options);
    const patiently = { timeoutMs: Infinity };
    await a.ask('run', count, patiently);
    const [held, signal] = [gate(), gate()];
    const running = failure(
      a.ask('run', (ctx) => signal.open(ctx.signal) ?? held.then(() => count(ctx)), ask),
    );
    const queued = failure(a.ask('run', count, ask));
    expect(await running).toMatchObject({
      code: 'TIMEOUT',
      message: expect.stringContaining('It has started'),
    });
    expect(await queued).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('still queued') });
    expect((await signal).reason).toBe(await running);
    held.open();
    expect(await a.ask('run', count, patiently)).toBe(3);
  });

  test('a signal ends all the asks that share it, with its reason, through one listener', async () => {
    const { a } = await actors();
    const controller = new AbortController();
    const { signal } = controller;
    const started = gate();
    const heeding = (ctx) =>
      started.open() ?? new Promise((end) => ctx.signal.addEventListener('abort', end));
    const handlers = [heeding, ...Array(20).fill(count)];
    const asks = handlers.map((handler) => failure(a.ask('run', handler, { signal })));
    await started;
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    controller.abort('enough');
    expect(await Promise.all(asks)).toEqual(handlers.map(() => 'enough'));
    await expect(a.ask('run', count, { signal })).rejects.toBe('enough');
    expect(await a.ask('run', count)).toBe(1);
  });

  test.each([{ timeoutMs: 0 }, { timeoutMs: '5' }, { signal: {} }, { timeout: 5 }, null])(
    'the options %j are refused',
    async (options) => {
      const { a } = await actors();
      await expect(a.ask('run', count, options)).rejects.toMatchObject({ code: 'CONFIG' });
      expect(await a.ask('run', count)).toBe(1);
    },
  );

  test('a tell that fails is a dead letter, whose input stays out of the log', async () => {
    const { a, b, seen, logger } = await actors({ mailbox: 1 });
    const input = () => Promise.reject('secret refusal');
    a.tell('run', input);
    await expect
      .poll(() => seen.deadLetter)
      .toEqual([{ path: a.path, command: 'run', input, error: 'secret refusal', stored: false }]);
    expect(logger.lines).toEqual([`warn: The command "run" to ${a.path} failed, and is lost`]);

    const held = gate();
    b.tell('run', () => held);
    await a.ask('run', (ctx) => ctx.tell(b, 'run', count));
    await expect
      .poll(() => seen.deadLetter[1])
      .toMatchObject({ path: b.path, error: { code: 'MAILBOX_FULL' } });
    held.open();
  });

  test('a cycle of asks ends in DEADLOCK, which names it, and all stay usable', async () => {
    const { a, b, c } = await actors();
    const asking = (ref, handler) => (ctx) => ctx.ask(ref, 'run', handler);
    const [A, B, C] = [a, b, c].map(({ id, path }) => (persistent ? `account "${id}"` : path));
    const round = await failure(a.ask('run', asking(b, asking(c, asking(a, count)))));
    expect(round.code).toBe('DEADLOCK');
    expect(round.message).toContain(`${C} → ${A} → ${B} → ${C}.`);
    expect((await failure(a.ask('run', asking(a, count)))).message).toContain(`: ${A} → ${A}.`);
    expect(await Promise.all([a, b, c].map((ref) => ref.ask('run', count)))).toEqual([1, 1, 1]);
  });

  test('of two separate commands that ask each other, one gets DEADLOCK and the other its reply', async () => {
    const { a, b } = await actors();
    const go = gate();
    const asking = (ref) => (ctx) => go.then(() => ctx.ask(ref, 'run', count));
    const both = Promise.allSettled([a.ask('run', asking(b)), b.ask('run', asking(a))]);
    await settle();
    go.open();
    expect((await both).map(({ value, reason }) => value ?? reason.code)).toEqual([1, 'DEADLOCK']);
  });

  test('asks that meet, or that go back once the first is answered, are no cycle', async () => {
    const { a, b, c } = await actors();
    const viaB = (ctx) => ctx.ask(b, 'run', (inner) => inner.ask(c, 'run', count));
    const replies = await a.ask('run', (ctx) => Promise.all([ctx.ask(c, 'run', count), viaB(ctx)]));
    expect(replies).toEqual([1, 2]);
    expect(await c.ask('run', (ctx) => ctx.ask(a, 'run', count))).toBe(1);
  });

  test('a preStart that asks its own actor is a cycle while it runs, and none once it has ended', async () => {
    const contexts = new Map();
    const codes = [];
    const preStart = async (ctx) => {
      contexts.set(ctx.id, ctx);
      codes.push((await failure(ctx.ask(ctx.self, 'run', count))).code);
    };
    const { a } = await actors({ preStart });
    expect(await a.ask('run', count)).toBe(1);
    expect(codes[0]).toBe('DEADLOCK');
    expect(await contexts.get('a').ask(a, 'run', count)).toBe(2);
  });
});

test('ctx.ask and ctx.tell send nothing that rests on a commit which then fails', async () => {
  const Account = definePersistentPuppet();
  const { system, faults } = await stage({ actors: [Account] });
  const account = system.ref(Account, 'a');
  const other = system.spawn(definePuppet());
  const heard = [];
  const report = (ctx) => {
    const seen = ctx.state.balance;
    ctx.tell(other, 'run', () => heard.push(seen));
    return ctx.ask(other, 'run', () => heard.push(seen));
  };
  const commit = gate();
  faults.decide = onEvents('commit', { delay: commit, fail: 'before' });
  const replies = [failure(account.ask('run', deposit(9))), account.ask('run', report)];
  await settle();
  commit.open();
  await Promise.all(replies);
  await expect.poll(() => heard).toEqual([0, 0]);
  expect(await account.ask('run', balance)).toBe(0);
});
