import { retry } from 'perdure';
import { expect, test } from 'vitest';
import { all, defineAccount } from '../support/actors.ts';
import { definePuppet, failure, increment, onEvents, settle, stage } from '../support/puppets.ts';

const Account = defineAccount();
const Puppet = definePuppet();
const strategy = { type: 'immediate', limit: 3 };
const failing = (ctx) => Promise.reject(increment(ctx));

async function account() {
  const staged = await stage({ actors: [Account] });
  const failCommits = (...fails) => {
    const strikes = onEvents('commit', true);
    staged.faults.decide = (operation) => strikes(operation) && { fail: fails.shift() };
  };
  return { ...staged, failCommits, ref: staged.system.ref(Account, 'a') };
}

test('waits as its strategy says, and throws the last error when that gives up', async () => {
  const { system, clock } = await stage();
  const ref = system.spawn(Puppet);
  const outcome = failure(
    retry(ref, 'run', failing, { strategy: { type: 'intervals', intervalsMs: [10, 50] } }),
  );
  const tries = [];
  for (const ms of [0, 9, 1, 49, 1]) {
    clock.advance(ms);
    await settle();
    tries.push(await ref.ask('run', (ctx) => ctx.state.count));
  }
  expect([tries, await outcome]).toEqual([[1, 1, 2, 2, 3], 3]);
});

test('takes effect once though a try was stored unbeknown, and though the caller changes its input', async () => {
  const { ref, failCommits } = await account();
  failCommits('before', 'after');
  const input = { amount: 5 };
  const reply = retry(ref, 'deposit', input, { strategy });
  input.amount = 6;
  expect(await reply).toBe(5);
  expect(await all(ref.history())).toHaveLength(1);
});

test('does not say "not stored" when an earlier try may have been', async () => {
  const { system, ref, failCommits } = await account();
  failCommits('after');
  const outcome = failure(retry(ref, 'deposit', { amount: 5 }));
  await expect.poll(() => all(ref.history())).toHaveLength(1);
  await system.stop();
  expect((await outcome).code).toBe('OUTCOME_UNKNOWN');
});

test('gives up at once on an error that cannot change, or that `when` turns down', async () => {
  const { system, ref } = await account();
  await expect(retry(ref, 'deposit', { amount: -1 })).rejects.toMatchObject({ code: 'INVALID_COMMAND' });
  await expect(retry(system.spawn(Puppet), 'run', failing, { strategy, when: (n) => n < 2 })).rejects.toBe(2);
});

test('a signal ends the wait between tries', async () => {
  const controller = new AbortController();
  const ref = (await stage()).system.spawn(Puppet);
  const outcome = failure(retry(ref, 'run', failing, { signal: controller.signal }));
  await settle();
  controller.abort('enough');
  expect([await outcome, await ref.ask('run', increment)]).toEqual(['enough', 2]);
});

test.each([{ when: true }, { strategy: { type: 'often' } }, { tries: 3 }])('refuses %j', async (options) => {
  const ref = (await stage()).system.spawn(Puppet);
  await expect(retry(ref, 'run', increment, options)).rejects.toMatchObject({ code: 'CONFIG' });
  expect(await ref.ask('run', increment)).toBe(1);
});
