// Two orders wait for payment. The system stops, one deadline passes meanwhile, and the next system fires it.
// Run it with `pnpm exec node examples/order-machine/main.ts`.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSystem } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { assign, setup } from 'xstate';
import { z } from 'zod';

const PAYMENT_TIMEOUT_MS = 2000;

const Order = defineMachineActor({
  name: 'order',
  machine: setup({
    types: {
      input: {} as { id: string },
      context: {} as { id: string; paid: number },
      events: {} as { type: 'place' } | { type: 'pay'; amount: number },
    },
  }).createMachine({
    context: ({ input }) => ({ id: input.id, paid: 0 }),
    initial: 'new',
    states: {
      new: { on: { place: 'awaitingPayment' } },
      awaitingPayment: {
        after: { [PAYMENT_TIMEOUT_MS]: 'expired' },
        on: { pay: { target: 'paid', actions: assign({ paid: ({ event }) => event.amount }) } },
      },
      paid: { type: 'final' },
      expired: { type: 'final', entry: ({ context }) => console.log(`${context.id}: the timeout fired`) },
    },
  }),
  events: { place: z.object({}), pay: z.object({ amount: z.number().positive() }) },
});

const directory = mkdtempSync(join(tmpdir(), 'perdure-orders-'));
const options = { store: `sqlite:${directory}`, actors: [Order] };

let system = await createSystem(options);
await Promise.all([
  system.ref(Order, 'prompt').ask('send', { type: 'place' }),
  system.ref(Order, 'prompt').ask('send', { type: 'pay', amount: 40 }),
  system.ref(Order, 'forgotten').ask('send', { type: 'place' }),
]);
await system.stop();
console.log('The system is stopped, with one order unpaid');
await sleep(PAYMENT_TIMEOUT_MS);

system = await createSystem(options);
// No command is sent: the stored timer wakes its order.
for await (const { data } of system.feed({ actors: [Order], follow: true }))
  if (data.value === 'expired') break;
for await (const id of system.ids(Order))
  console.log(`${id}: ${(await system.ref(Order, id).ask('get')).value}`);
await system.stop();
rmSync(directory, { recursive: true });
