import { defineActor, definePersistentActor, defineTask, retry } from 'perdure';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { all, defineAccount, start } from '../support/actors.ts';

const Account = defineAccount();
const Nothing = defineTask({ name: 'nothing', input: z.void(), run() {} });
const one = { amount: 1 };
const readOnly = { readOnly: true };

const Relay = defineActor({
  name: 'relay',
  commands: { ask: z.string() },
  handle: {
    ask: (ctx, command) => ctx.ask(ctx.ref(Account, 'a'), command, command === 'balance' ? undefined : one),
  },
});

const storing = {
  persist: (ctx) => ctx.persist('Done'),
  snapshot: (ctx) => ctx.snapshot(),
  schedule: (ctx) => ctx.schedule('t', { afterMs: 60_000 }, 'act', 'persist'),
  cancel: (ctx) => ctx.cancel('t'),
  run: (ctx) => ctx.run(Nothing),
  send: (ctx) => ctx.send(Account, 'a', 'deposit', one),
  tell: (ctx) => ctx.tell(ctx.ref(Account, 'a'), 'deposit', one),
  ask: (ctx) => ctx.ask(ctx.ref(Account, 'a'), 'deposit', one, { readOnly: false }),
  key: (ctx) => ctx.ask(ctx.ref(Account, 'a'), 'balance', undefined, { idempotencyKey: 'k' }),
  relayed: (ctx) => ctx.ask(ctx.spawn(Relay), 'ask', 'deposit'),
};
const reading = {
  look: (ctx) => ctx.ask(ctx.spawn(Relay), 'ask', 'balance'),
  letters: async (ctx) => (await ctx.deadLetters()).length,
};
const Doer = definePersistentActor({
  name: 'doer',
  initial: () => 0,
  events: { Done: z.void() },
  apply: { Done: (count) => count + 1 },
  commands: { act: z.string() },
  handle: { act: (ctx, name) => ({ ...storing, ...reading })[name](ctx) },
});

const started = () => start({ store: 'memory:', actors: [Account, Doer], tasks: [Nothing] });

test.each(Object.keys(storing))('a read-only ask cannot store by way of %s', async (name) => {
  const system = await started();
  const ref = system.ref(Doer, 'd');
  await expect(ref.ask('act', name, readOnly)).rejects.toMatchObject({ code: 'READ_ONLY' });
  expect([await all(system.feed()), await all(system.pending())]).toEqual([[], []]);
  await ref.ask('act', name);
});

test('a read-only ask reads, also through other actors and through retry, and takes no key', async () => {
  const ref = (await started()).ref(Doer, 'd');
  expect([await ref.ask('act', 'look', readOnly), await retry(ref, 'act', 'letters', readOnly)]).toEqual([
    0, 0,
  ]);
  const strategy = { type: 'fixed', intervalMs: 3_600_000 };
  await expect(retry(ref, 'act', 'persist', { ...readOnly, strategy })).rejects.toMatchObject({
    code: 'READ_ONLY',
  });
  for (const options of [{ readOnly: 'yes' }, { readOnly: true, idempotencyKey: 'k' }])
    await expect(ref.ask('act', 'look', options)).rejects.toMatchObject({ code: 'CONFIG' });
});
