import { given } from 'perdure/testing';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { defineAccount, InsufficientFunds } from '../support/actors.ts';
import {
  balance,
  definePersistentPuppet,
  definePuppet,
  deposit,
  failure,
  stage,
} from '../support/puppets.ts';

const Account = defineAccount();
const Puppet = definePersistentPuppet({ name: 'puppet' });
const deposited = (amount) => ({ type: 'Deposited', data: { amount } });
const running = (handler, options?) => given(Puppet, [], options).when('run', handler);

test('gives the events, state and reply of a command after some events', async () => {
  const outcome = await given(Account, [deposited(5), deposited(2)])
    .when('withdraw', { amount: 3 })
    .thenEvents({ type: 'Withdrawn', data: { amount: 3 } })
    .thenState({ balance: 4 })
    .thenReply(4);
  expect(outcome).toMatchObject({ failed: false, reply: 4, sends: [], timers: [] });
});

test.each([
  ['thenEvents', []],
  ['thenEvents', [deposited(2)]],
  ['thenState', [{ balance: 2 }]],
  ['thenReply', ['1']],
  ['thenSends', [{ actor: 'account', id: 'b', command: 'balance', input: undefined }]],
  ['thenTimers', [{ name: 't', at: 0, command: 'balance', input: undefined }]],
  ['thenThrows', []],
])('%s fails when it does not hold', async (check, expected) => {
  const scenario = given(Account).when('deposit', { amount: 1 });
  expect((await failure(scenario[check](...expected))).name).toBe('AssertionError');
});

test('a throw fails the scenario unless it is the one expected, and leaves nothing staged', async () => {
  const overdraw = () => given(Account).when('withdraw', { amount: 1 });
  await overdraw().thenThrows(InsufficientFunds);
  expect(await failure(overdraw().thenEvents())).toBeInstanceOf(InsufficientFunds);
  expect((await failure(overdraw().thenThrows(RangeError))).name).toBe('AssertionError');
  const late = (ctx) => {
    ctx.send(Account, 'b', 'balance');
    ctx.fail(new RangeError(`at ${deposit(1)(ctx)}`));
  };
  await running(late).thenThrows(/at 1/).thenEvents().thenSends().thenState({ balance: 0 });
});

test('notes sends, timers, tells and effects, and runs none', async () => {
  const mail = vi.fn();
  const handler = async (ctx) => {
    const other = ctx.ref(Account, 'b');
    const amount = await ctx.ask(other, 'balance');
    deposit(amount)(ctx);
    ctx.send(Account, 'b', 'withdraw', { amount });
    for (const timer of ['kept', 'dropped', 'kept']) ctx.schedule(timer, { afterMs: 5 }, 'run', timer);
    ctx.cancel('dropped');
    ctx.tell(other, 'snapshot');
    ctx.afterCommit(async () => ctx.deps.mail(await ctx.ask(other, 'balance')));
    return [ctx.id, ctx.seq, ctx.metadata];
  };
  const options = { id: 'a', now: 100, deps: { mail }, metadata: { user: 'u' }, ask: () => 7 };
  const { cancelled, tells, effects } = await running(handler, options)
    .thenReply(['a', 1, { user: 'u' }])
    .thenSends({ actor: 'account', id: 'b', command: 'withdraw', input: { amount: 7 } })
    .thenTimers({ name: 'kept', at: 105, command: 'run', input: 'kept' });
  expect([cancelled, tells]).toEqual([['dropped'], [{ path: '/persistent/account/b', command: 'snapshot' }]]);
  expect(mail).not.toHaveBeenCalled();
  await effects[0]();
  expect(mail).toHaveBeenCalledWith(7);
});

test.each([
  ['an event that does not fit', 'INVALID_EVENT', deposit(-1)],
  ['an unknown event', 'INVALID_EVENT', (ctx) => ctx.persist('Lost')],
  ['a send that does not fit', 'INVALID_COMMAND', (ctx) => ctx.send(Account, 'b', 'deposit', {})],
  ['a tell that does not fit', 'INVALID_COMMAND', (ctx) => ctx.tell(ctx.ref(Account, 'b'), 'deposit', {})],
  ['an unknown ask', 'INVALID_COMMAND', (ctx) => ctx.ask(ctx.ref(Account, 'b'), 'lost')],
  ['a bad id', 'INVALID_COMMAND', (ctx) => ctx.ref(Account, 7)],
  ['a bad name of a timer', 'INVALID_COMMAND', (ctx) => ctx.cancel(7)],
  ['an effect that is none', 'CONFIG', (ctx) => ctx.afterCommit('mail')],
  ['an ask of itself', 'DEADLOCK', (ctx) => ctx.ask(ctx.self, 'run', balance)],
  ['an ask after persist', 'DEADLOCK', (ctx) => deposit(1)(ctx) && ctx.ask(ctx.ref(Account, 'b'), 'balance')],
])('refuses %s, as a system does', async (_, code, handler) => {
  const { system } = await stage({ actors: [Account, Puppet] });
  await expect(system.ref(Puppet, 'a').ask('run', handler)).rejects.toMatchObject({ code });
  await running(handler, { ask: () => 0 }).thenThrows({ code });
});

test('refuses a persist that comes after its command, as a system does', async () => {
  const { reply: ctx } = await running((ctx) => ({ persist: ctx.persist }));
  expect(() => ctx.persist('Deposited', { amount: 1 })).toThrow('after its command had ended');
});

test('says what needs a system, and what is wrong with its arguments', async () => {
  await running((ctx) => ctx.spawn(definePuppet())).thenThrows(/ctx.spawn needs a system/);
  await running((ctx) => ctx.ref(Account, 'b').history()).thenThrows(/ref.history needs a system/);
  await running((ctx) => ctx.ask(ctx.ref(Account, 'b'), 'balance')).thenThrows(/without the option ask/);
  expect(() => given(definePuppet())).toThrow('has no journal');
  expect(() => given(Account, deposited(1))).toThrow('a list of events');
  expect(() => given(Account, [], { dep: {} })).toThrow('dep');
});

describe('catches', () => {
  class Tally {
    n = 0;
  }
  const withApply = (Counted, more = {}) =>
    definePersistentPuppet({
      initial: () => ({ n: 0 }),
      events: { Counted: z.void() },
      apply: { Counted },
      ...more,
    });
  const count = (ctx) => ctx.persist('Counted');
  const mutating = (state) => Object.assign(state, { n: state.n + 1 });
  const pure = ({ n }) => ({ n: n + 1 });

  test.each([
    ['apply.Counted changes its state in place', withApply(mutating)],
    [
      'apply.Counted changes its state in place',
      withApply(mutating, { initial: () => new Tally(), snapshot: false }),
    ],
    ['apply.Counted is not deterministic', withApply(() => ({ n: Math.random() }))],
    ['apply.Counted is not deterministic', withApply(() => ({ at: new Date() }))],
    ['initial is not deterministic', withApply(pure, { initial: () => ({ n: Date.now() }) })],
    ['The state, which snapshots store', withApply(() => ({ tally: new Tally() }))],
  ])('that %s, in given events and in new ones (%#)', async (message, definition) => {
    expect((await failure(given(definition).when('run', count))).message).toContain(message);
    const past = given(definition, [{ type: 'Counted' }]).when('run', () => Promise.reject(new Error('no')));
    expect((await failure(past.thenThrows())).message).toContain(message);
  });

  test.each([
    ['alone', (ctx) => ctx.state.n++],
    ['before an event', (ctx) => ++ctx.state.n && count(ctx)],
  ])('a handler that changes the state, %s', async (_, handler) => {
    const { message } = await failure(given(withApply(pure)).when('run', handler));
    expect(message).toContain('The handler changes ctx.state in place');
  });

  test('an apply that throws, even if the handler catches that', async () => {
    const Broken = withApply(() => JSON.parse('{'));
    await given(Broken)
      .when('run', (ctx) => expect(() => count(ctx)).toThrow())
      .thenThrows(SyntaxError);
  });
});

test('works under fake timers', async ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  expect((await running(deposit(1))).reply).toBe(1);
});

describe('the kit refuses what a system refuses', () => {
  const Puppet = definePersistentPuppet();

  test.each([
    [({ persist }) => persist('Deposited', { amount: 1 }), { name: 'TypeError' }],
    [(ctx) => ctx.tell(ctx.self, 'run', balance, { idempotencyKey: '' }), { code: 'CONFIG' }],
    [(ctx) => ctx.ask(ctx.ref(Puppet, 'b'), 'run', balance, { timeout: 5 }), { code: 'CONFIG' }],
  ])('%s', async (handler, error) => {
    const { system } = await stage({ actors: [Puppet] });
    await given(Puppet, [], { ask() {} })
      .when('run', handler)
      .thenThrows(error);
    expect(await failure(system.ref(Puppet, 'a').ask('run', handler))).toMatchObject(error);
  });

  test.each([
    [{ every: false, onStop: true }, balance],
    [false, (ctx) => ctx.snapshot()],
  ])('a state that cannot be stored, with snapshot %j', async (snapshot, handler) => {
    const apply = { Deposited: () => ({ at: new URL('https://example.com') }), Withdrawn: (state) => state };
    const scenario = given(definePersistentPuppet({ snapshot, apply }), [
      { type: 'Deposited', data: { amount: 1 } },
    ]);
    await expect(scenario.when('run', handler)).rejects.toThrow(/which snapshots store/);
  });
});
