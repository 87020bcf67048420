import {
  atOnce,
  CHECK_STATE,
  type Codecs,
  checkCount,
  checkFunction,
  checkOptions,
  checkSchema,
  definePersistentActor,
  describe,
  kindOf,
  NO_CODECS,
  PerdureError,
  quote,
  STATECHARTS,
} from '@perdure/actors';
import type { AnyEventObject, AnyStateMachine } from 'xstate';
import { chartOf, checkChart } from './chart.ts';
import { applyTransition, Commands, type Listeners } from './commands.ts';
import type { Report } from './leases.ts';
import { isMachine } from './logic.ts';
import { Promises } from './promises.ts';
import {
  type CallbackRun,
  type Context,
  DUE,
  type Due,
  OUTCOME,
  RELAY,
  REPORT,
  RESTARTED,
  type Relayed,
} from './protocol.ts';
import { replaced } from './refs.ts';
import { restore } from './restore.ts';
import { anything, eventSchema, noInput } from './schemas.ts';
import { statechartsOf } from './statecharts.ts';
import type { MachineActor, MachineConfig, MachineState, Transition } from './types.ts';

/** Makes an XState machine a persistent actor, with the commands `send`, `get` and `start`. */
export function defineMachineActor<
  Machine extends AnyStateMachine,
  const Name extends string,
  Input = undefined,
  Deps = unknown,
>(config: MachineConfig<Machine, Name, Input, Deps>): MachineActor<Machine, Name, Input, Deps> {
  const known = ['name', 'machine', 'input', 'events', 'onEmit', 'deps', 'mailbox', 'snapshot'];
  checkOptions(config, known, 'defineMachineActor', 'CONFIG');
  const { name, machine, input, events, onEmit = {}, mailbox, snapshot: given = {} } = config;
  const snapshot = given === false ? { every: given } : given;
  checkOptions(snapshot, ['every', 'version', 'upgrade', 'trim', 'onStop'], `snapshot of ${name}`, 'CONFIG');
  // The version is kept in the state, since the events need it as much as a snapshot does.
  const { version = 1, upgrade, every, trim, onStop }: Exclude<typeof given, false> = snapshot;
  checkCount(version, `snapshot.version of ${name}`, 'CONFIG', 1);
  if (upgrade !== undefined) checkFunction(upgrade as unknown, `snapshot.upgrade of ${name}`);
  if (input !== undefined) checkSchema(input, `input of ${name}`);
  const listeners = listenersOf(name, onEmit);

  if (!isMachine(machine)) {
    throw new PerdureError(
      'CONFIG',
      `machine of ${name} must be an XState 5 machine, not ${describe(machine)}`,
    );
  }
  const { context } = machine.config;
  // Whether an instance has a codec shows only in a system.
  const data = replaced(context, (part) => (kindOf(part) ? undefined : {}));
  if (typeof context !== 'function') NO_CODECS.encode(data, 'CONFIG', `The context of ${name}`);
  const chart = chartOf(machine);
  checkChart(name, chart);
  const design = {
    name,
    chart,
    version,
    upgrade: upgrade && atOnce(upgrade, `snapshot.upgrade of ${name}`),
  };
  const promises = new Promises(design);
  const commands = new Commands(design, promises, input !== undefined, listeners);
  const forTools = {
    [CHECK_STATE]: (state: MachineState | undefined, id: string, codecs: Codecs) =>
      state && restore(design, id, state, codecs),
    [STATECHARTS]: (state: MachineState | undefined) => statechartsOf(name, chart, state),
  };
  const definition: unknown = definePersistentActor({
    ...forTools,
    name,
    initial: (): MachineState | undefined => undefined,
    events: { Transitioned: anything },
    apply: { Transitioned: (state, transition) => applyTransition(state, transition as Transition) },
    commands: {
      start: input ?? noInput,
      send: eventSchema(name, events),
      get: noInput,
      [DUE]: anything,
      [OUTCOME]: anything,
      [REPORT]: anything,
      [RELAY]: anything,
      [RESTARTED]: anything,
    },
    handle: {
      start: (ctx, value) => commands.start(ctx as Context, value),
      send: (ctx, event) => commands.send(ctx as Context, event as AnyEventObject),
      get: (ctx) => commands.get(ctx as Context),
      [DUE]: (ctx, due) => commands.due(ctx as Context, due as Due),
      [OUTCOME]: (ctx, due) => commands.due(ctx as Context, due as Due),
      [REPORT]: (ctx, report) => commands.report(ctx as Context, report as CallbackRun & Report),
      [RELAY]: (ctx, relayed) => commands.relay(ctx as Context, relayed as Relayed),
      [RESTARTED]: (ctx, run) => commands.restarted(ctx as Context, run as CallbackRun),
    },
    tasks: [promises.task],
    mailbox,
    snapshot: { every, trim, onStop },
  });
  return definition as MachineActor<Machine, Name, Input, Deps>;
}

function listenersOf(name: string, onEmit: unknown): Listeners {
  // A lone function has no entries, so all that the machine emits would be dropped in silence.
  if (typeof onEmit !== 'object' || onEmit === null) {
    throw new PerdureError(
      'CONFIG',
      `onEmit of ${name} must be an object of functions, by the type of event, not ${describe(onEmit)}`,
    );
  }
  return new Map(
    Object.entries(onEmit).map(([type, listener]) => {
      const what = `onEmit[${quote(type)}] of ${name}`;
      checkFunction(listener, what);
      return [type, atOnce(listener, what, 'move that work into ctx.afterCommit')];
    }),
  );
}
