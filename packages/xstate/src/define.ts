import {
  atOnce,
  CHECK_STATE,
  checkCount,
  checkFunction,
  checkOptions,
  checkSchema,
  clone,
  definePersistentActor,
  describe,
  PerdureError,
  quote,
} from '@perdure/actors';
import { type AnyEventObject, type AnyStateMachine, createMachine } from 'xstate';
import {
  applyTransition,
  Commands,
  type Context,
  DUE,
  type Due,
  type Listeners,
  OUTCOME,
  REPORT,
} from './commands.ts';
import type { Report } from './invocations.ts';
import { checkMachine, nodesOf } from './refusals.ts';
import { restore } from './restore.ts';
import { anything, eventSchema, noInput } from './schemas.ts';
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
  checkOptions(snapshot, ['every', 'version', 'upgrade', 'trim'], `snapshot of ${name}`, 'CONFIG');
  // The version is kept in the state, since the events need it as much as a snapshot does.
  const { version = 1, upgrade, every, trim }: Exclude<typeof given, false> = snapshot;
  checkCount(version, `snapshot.version of ${name}`, 'CONFIG', 1);
  if (upgrade !== undefined) checkFunction(upgrade as unknown, `snapshot.upgrade of ${name}`);
  if (input !== undefined) checkSchema(input, `input of ${name}`);
  const listeners = listenersOf(name, onEmit);

  checkMachine(name, machine);
  const own = withFreshContext(machine);
  const design = {
    name,
    machine: own,
    nodes: nodesOf(own),
    version,
    upgrade: upgrade && atOnce(upgrade, `snapshot.upgrade of ${name}`),
  };
  const commands = new Commands(design, input !== undefined, listeners);
  const due = (ctx: Context, fired: Due): unknown =>
    commands.inOrder(ctx, fired.timer, () => commands.due(ctx, fired));
  const checks = {
    [CHECK_STATE]: (state: MachineState | undefined, id: string) => state && restore(design, id, state),
  };
  const definition: unknown = definePersistentActor({
    ...checks,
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
    },
    handle: {
      start: (ctx, value) => commands.start(ctx as Context, value),
      send: (ctx, event) =>
        commands.inOrder(ctx as Context, undefined, () =>
          commands.send(ctx as Context, event as AnyEventObject),
        ),
      get: (ctx) => commands.send(ctx as Context),
      [DUE]: (ctx, input) => due(ctx as Context, input as Due),
      [OUTCOME]: (ctx, input) => due(ctx as Context, input as Due),
      [REPORT]: (ctx, report) => commands.report(ctx as Context, report as Report & Due),
    },
    mailbox,
    snapshot: { every, trim },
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

/** XState hands one fixed context to every start, so an `assign` that changed it would reach other actors. */
function withFreshContext(machine: AnyStateMachine): AnyStateMachine {
  const { config, implementations } = machine;
  if (config.context === undefined || typeof config.context === 'function') return machine;
  return createMachine({ ...config, context: () => clone(config.context) }, implementations);
}
