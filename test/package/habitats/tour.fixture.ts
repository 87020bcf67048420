// A user's program that uses every entry point. It has no top-level await, so that it can be CommonJS too.
import { createSystem, definePersistentActor, PerdureError } from 'perdure';
import { PerdureError as StoreError } from 'perdure/store';
import { given, manualClock } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import { assign, createMachine, fromPromise } from 'xstate';
import { z } from 'zod';

export const Account = definePersistentActor({
  name: 'account',
  initial: () => ({ balance: 0 }),
  events: { Deposited: z.number() },
  apply: { Deposited: ({ balance }, amount) => ({ balance: balance + amount }) },
  commands: { deposit: z.number().positive() },
  handle: {
    deposit(ctx, amount) {
      ctx.persist('Deposited', amount);
      return ctx.state.balance;
    },
  },
});

const machine = createMachine({
  context: { result: 0 },
  initial: 'working',
  states: {
    working: {
      invoke: {
        src: fromPromise(async () => 7),
        onDone: { target: 'done', actions: assign({ result: ({ event }) => event.output }) },
      },
    },
    done: { type: 'final' },
  },
});
const Job = defineMachineActor({ name: 'job', machine });

async function main(): Promise<void> {
  await given(Account).when('deposit', 2).thenReply(2);
  const system = await createSystem({ actors: [Account, Job] });
  const alice = system.ref(Account, 'alice');
  const balance: number = await alice.ask('deposit', 5);
  // @ts-expect-error The amount is a number.
  const refusal: unknown = await alice.ask('deposit', 'five').catch((error: unknown) => error);
  const job = system.ref(Job, 'one');
  while ((await job.ask('get')).status !== 'done') await new Promise((resolve) => setTimeout(resolve, 5));
  const { result } = (await job.ask('get')).context;
  const oneError = refusal instanceof PerdureError && refusal instanceof StoreError;
  console.log(`balance ${balance}, result ${result}, one error ${oneError}, ${typeof manualClock().now()}`);
  await system.stop();
}

void main();
