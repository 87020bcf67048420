// A user's library. Its declarations can be written only if the package exports each type that they name.
import {
  createSystem,
  defineActor,
  defineConsumer,
  definePersistentActor,
  defineProjection,
  openStore,
  PerdureError,
  type ProtocolOf,
  retry,
  type SystemEvents,
} from 'perdure';
import { defineSqlProjection } from 'perdure/sql';
import { conformanceCases, given, injectFaults, manualClock } from 'perdure/testing';
import { defineMachineActor } from 'perdure/xstate';
import type { Pool } from 'pg';
import { createMachine } from 'xstate';
import { z } from 'zod';

const money = z.object({ amount: z.number() });

export const Account = definePersistentActor({
  name: 'account',
  initial: () => ({ balance: 0 }),
  events: { Deposited: money },
  apply: { Deposited: (state, { amount }) => ({ balance: state.balance + amount }) },
  commands: { deposit: money },
  handle: { deposit: (ctx, input) => ctx.persist('Deposited', input) },
});
export const Echo = defineActor({
  name: 'echo',
  events: { Heard: z.string() },
  commands: { say: z.string() },
  handle: { say: (_, text) => text },
});
export const Door = defineMachineActor({
  name: 'door',
  machine: createMachine({ initial: 'shut', states: { shut: { on: { open: 'ajar' } }, ajar: {} } }),
});
export const Totals = defineProjection({ name: 'totals', sources: [Account], row: z.number(), handle() {} });
export const Publish = defineConsumer({ name: 'publish', sources: [Account], handle() {} });
export const defineSums = (database: Pool) =>
  defineSqlProjection({ name: 'sums', sources: [Account], database, reset() {}, handle() {} });

export const db = await openStore('memory:');
export const system = await createSystem({ store: db, actors: [Account, Door], projections: [Totals] });
export const alice = system.ref(Account, 'alice');
export const door = system.ref(Door, 'front');
export const echo = system.spawn(Echo);
export const totals = system.projection(Totals);
export const publish = system.projection(Publish);
export const scenario = given(Account);

export const results = {
  door: [door.ask('get'), door.history(), door.stateAt({ seq: 1 })] as const,
  history: alice.history(),
  feed: system.feed(),
  metrics: system.metrics(),
  deadLetters: system.deadLetters,
  status: totals.status(),
  collection: db.createCollection('notes', ''),
  batch: db.batch(),
  view: db.view(),
  stats: db.stats(),
  outcome: scenario.when('deposit', { amount: 1 }),
  clock: manualClock(),
  error: new PerdureError('CONFIG', 'An example'),
};
export const tools = { conformanceCases, injectFaults };

// A definition that a function makes from its caller's schemas.
export function defineBox<Schema extends z.ZodType>(name: string, content: Schema) {
  return definePersistentActor({
    name,
    initial: (): unknown => null,
    events: { Filled: content },
    apply: { Filled: (_, data) => data },
    commands: { fill: content },
    handle: { fill: (ctx) => ctx.seq },
  });
}
export const Box = defineBox('box', money);

// Replies that hold refs.
export const Parent = defineActor({
  name: 'parent',
  commands: { self: z.void(), family: z.void() },
  handle: { self: (ctx) => ctx.self, family: (ctx) => [ctx.parent, ctx.spawn(Echo), ctx.children()] },
});
export const self = system.spawn(Parent).ask('self');

// Functions that are handed on name the types of parameters.
export const methods = {
  system: { ...system },
  alice: { ...alice },
  echo: { ...echo },
  totals: { ...totals },
};
export const store = { ...db };
export const retried = retry<ProtocolOf<{ add: z.ZodNumber }>, 'add'>;

// A stored letter's event is all that a retry needs.
export const heard = new Promise<SystemEvents['deadLetter']>((resolve) =>
  system.on('deadLetter', resolve),
).then((event) => event.stored && system.deadLetters.retry(event));
