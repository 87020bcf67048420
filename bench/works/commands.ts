import { randomBytes } from 'node:crypto';
import { createSystem, defineActor, type SystemOptions } from 'perdure';
import { defineMachineActor } from 'perdure/xstate';
import { assign, setup } from 'xstate';
import { z } from 'zod';
import {
  ACTORS,
  actorOf,
  type Backend,
  CALLERS,
  defineAccount,
  type Payment,
  payment,
  paymentOf,
  storeOf,
} from '../account.ts';
import {
  bytesIn,
  confirm,
  each,
  type Figures,
  load,
  type Measured,
  peakRssMb,
  type Setting,
  timed,
} from '../measure.ts';

const Account = defineAccount();

export interface Shape {
  readonly backend: Backend;
  readonly callers?: number;
  readonly actors?: number;
  /** Takes every so many ids, to reach across a store that holds more actors. */
  readonly stride?: number;
  readonly encrypted?: boolean;
  /** Gives each command an idempotency key, which is one more read, and a write with a TTL. */
  readonly keyed?: boolean;
}

/** One deposit for each command. Afterwards the store is opened anew, and the actors count what they have. */
export async function commands(setting: Setting, shape: Shape): Promise<Figures> {
  const {
    backend,
    callers = CALLERS,
    actors = Math.ceil(ACTORS * setting.scale),
    stride = 1,
    encrypted,
    keyed,
  } = shape;
  const options: SystemOptions = {
    store: storeOf(backend, setting),
    actors: [Account],
    encryption: encrypted ? { keys: { k1: randomBytes(32) }, active: 'k1' } : undefined,
  };
  let system = await createSystem(options);
  const ids = Array.from({ length: actors }, (_, i) => `${i * stride}`);
  const countAll = async (): Promise<number> => {
    const counts = await Promise.all(ids.map((id) => system.ref(Account, id).ask('count')));
    return counts.reduce((sum, count) => sum + count, 0);
  };
  const before = await countAll();
  const { figures, total } = await load(callers, setting.seconds, (n) =>
    system
      .ref(Account, ids[actorOf(n, actors)] as string)
      .ask('deposit', paymentOf(n), keyed ? { idempotencyKey: `request-${n}` } : undefined),
  );
  const { position } = await system.metrics();
  const { sizeBytes } = await system.store.stats();
  await system.stop();
  const bytes = backend === 'postgres' ? sizeBytes : bytesIn(setting.directory);
  system = await createSystem(options);
  confirm('events', (await countAll()) - before, total);
  await system.stop();
  return { ...figures, bytesPerEvent: bytes / position };
}

/** Each command goes to an actor that has never been in memory. */
export async function firstCommands(setting: Setting): Promise<Figures> {
  const options = { store: storeOf('lsm', setting), actors: [Account] };
  let system = await createSystem(options);
  const { figures, total } = await load(CALLERS, setting.seconds, (n) =>
    system.ref(Account, `${actorOf(n, 1e8)}`).ask('deposit', paymentOf(n)),
  );
  await system.stop();
  system = await createSystem(options);
  let stored = 0;
  for await (const { seq } of system.feed()) if (seq === 1) stored++;
  confirm('actors', stored, total);
  await system.stop();
  return figures;
}

const Till = defineMachineActor({
  name: 'till',
  machine: setup({
    types: { context: {} as { balance: number; count: number }, events: {} as { type: 'deposit' } & Payment },
  }).createMachine({
    context: { balance: 0, count: 0 },
    initial: 'open',
    states: {
      open: {
        on: {
          deposit: {
            actions: assign(({ context, event }) => ({
              balance: context.balance + event.amount,
              count: context.count + 1,
            })),
          },
        },
      },
    },
  }),
  events: { deposit: payment },
});

/** The same deposits, through an XState machine. */
export async function machineCommands(setting: Setting): Promise<Figures> {
  const actors = Math.ceil(ACTORS * setting.scale);
  const options = { store: storeOf('lsm', setting), actors: [Till] };
  let system = await createSystem(options);
  await each(actors, CALLERS, (n) => system.ref(Till, `${n}`).ask('get'));
  const { figures, total } = await load(CALLERS, setting.seconds, (n) =>
    system.ref(Till, `${actorOf(n, actors)}`).ask('send', { type: 'deposit', ...paymentOf(n) }),
  );
  await system.stop();
  const bytesPerEvent = bytesIn(setting.directory) / total;
  system = await createSystem(options);
  const machines = await Promise.all(
    Array.from({ length: actors }, (_, n) => system.ref(Till, `${n}`).ask('get')),
  );
  confirm(
    'events',
    machines.reduce((sum, { context }) => sum + context.count, 0),
    total,
  );
  await system.stop();
  return { ...figures, bytesPerEvent };
}

const Counter = defineActor({
  name: 'counter',
  initial: () => ({ count: 0 }),
  commands: { deposit: payment, count: z.void() },
  handle: { deposit: (ctx) => ++ctx.state.count, count: (ctx) => ctx.state.count },
});

/** Messages to an actor with no journal. */
export async function volatile({ seconds }: Setting): Promise<Measured> {
  const system = await createSystem({ store: 'memory:' });
  const counter = system.spawn(Counter);
  const asked = await load(CALLERS, seconds, (n) => counter.ask('deposit', paymentOf(n)));
  let told = 0;
  const ms = await timed(async () => {
    for (const until = performance.now() + seconds * 1000; performance.now() < until; ) {
      for (let i = 0; i < CALLERS; i++) counter.tell('deposit', paymentOf(told++));
      await counter.ask('count');
    }
  });
  confirm('messages', await counter.ask('count'), asked.total + told);
  await system.stop();
  return { 'plain/ask': asked.figures, 'plain/tell': { perSecond: (told * 1000) / ms, rssMb: peakRssMb() } };
}
