import { createSystem, openStore, retry } from 'perdure';
import { given } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { expect, test } from 'vitest';
import { assign, createMachine } from 'xstate';
import { z } from 'zod';
import { all, defineAccount, InsufficientFunds, start } from '../support/actors.ts';
import { open } from '../support/stores.ts';

const one = { amount: 1 };
const keep = (state) => state;

async function account(store, overrides) {
  const Account = defineAccount(overrides);
  const system = await start({ store, actors: [Account] });
  return { system, ref: system.ref(Account, 'x') };
}

test('an apply that forgets to return is refused, and nothing is stored', async () => {
  const apply = { Deposited: (state) => void state.balance++, Withdrawn: keep };
  const { ref } = await account('memory:', { apply });
  await expect(ref.ask('deposit', one)).rejects.toThrow(
    /"Deposited" of account has an apply that returned nothing/,
  );
  expect([await ref.ask('balance'), await all(ref.history())]).toEqual([0, []]);
  await given(defineAccount({ apply: { ...apply, Deposited() {} } }))
    .when('deposit', one)
    .thenThrows({ code: 'INVALID_EVENT' });
});

test('an actor that starts from undefined may return to it', async () => {
  const apply = { Deposited: () => ({ balance: 5 }), Withdrawn: () => undefined };
  const outcome = given(
    defineAccount({
      initial() {},
      apply,
      commands: { go: z.void() },
      handle: { go: (ctx) => ctx.persist('Withdrawn', one) },
    }),
    [{ type: 'Deposited', data: one }],
  ).when('go');
  expect(await outcome).toMatchObject({ failed: false, state: undefined });
});

test.each([
  ['initial of account', { initial: async () => ({ balance: 0 }), snapshot: { version: 2 } }],
  [
    'An upgrade of "Deposited"',
    { upgrades: { Deposited: [async (data) => data] }, snapshot: { version: 2 } },
  ],
  ['snapshot.upgrade of account', { snapshot: { version: 2, upgrade: async (state) => state } }],
])('a promise from %s is not taken for a value', async (what, overrides) => {
  const db = await open('memory:');
  const trim = what.startsWith('snapshot');
  const before = await account(db, { snapshot: { every: 1, trim } });
  await before.ref.ask('deposit', one);
  await expect.poll(() => all(before.ref.history())).toHaveLength(trim ? 0 : 1);
  await before.system.stop();
  await expect((await account(db, overrides)).ref.ask('balance')).rejects.toMatchObject({
    code: 'RECOVERY',
    message: expect.stringMatching(`${what}.* is asynchronous`),
  });
});

test("a promise from a machine's upgrade is not taken for an empty one", async () => {
  const store = await open('memory:');
  const machine = createMachine({ context: {}, on: { GO: { actions: assign({ n: 1 }) } } });
  const send = async (snapshot) => {
    const Job = defineMachineActor({ name: 'job', machine, snapshot });
    await using system = await start({ store, actors: [Job] });
    return await system.ref(Job, 'x').ask('send', { type: 'GO' });
  };
  await send({});
  await expect(send({ version: 2, upgrade: async () => ({}) })).rejects.toThrow(/is asynchronous/);
});

test('a dead letter names the class of an error that sets no name', async () => {
  const deposit = (ctx) => ctx.schedule('fee', { afterMs: 0 }, 'withdraw', one);
  const withdraw = () => Promise.reject(new InsufficientFunds());
  const { system, ref } = await account('memory:', {
    handle: { deposit, withdraw, balance() {}, snapshot() {} },
  });
  await ref.ask('deposit', one);
  await expect
    .poll(() => all(system.deadLetters.list()))
    .toMatchObject([{ error: { name: 'InsufficientFunds' } }]);
});

test('a store that is a bare path, or a promise, gets the remedy', async () => {
  await expect(openStore('./data')).rejects.toThrow(/put a backend before it/);
  await expect(createSystem({ store: open('memory:') })).rejects.toThrow(/await it first/);
});

test.each([
  ['follow', ({ system }) => system.feed({ follow: 'false', signal: AbortSignal.abort() }).next()],
  ['signal', ({ system }) => system.feed({ signal: null }).next()],
  ['signal', ({ ref }) => retry(ref, 'deposit', one, { signal: {} })],
])('a wrong value of the option %s is refused with CONFIG', async (option, call) => {
  await expect(call(await account('memory:'))).rejects.toMatchObject({
    code: 'CONFIG',
    message: expect.stringContaining(option),
  });
});
