import { PerdureError, quote } from '@perdure/actors';
import {
  type AnyActorScope,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyStateNode,
  createActor,
  type ExecutableActionObject,
  fromTransition,
} from 'xstate';
import { Microsteps } from './microsteps.ts';
import { refusal, unsupported } from './refusals.ts';
import { AFTER, type Design, type Running, sourceOf } from './restore.ts';
import { storableError } from './results.ts';
import type { MachineState, Pending } from './types.ts';

/** What one event did to a machine. Nothing of it has been carried out. */
export interface Step extends Running {
  readonly event: AnyEventObject;
  /** The machine took a transition, or listed an action. */
  readonly handled: boolean;
  /** By the name of its timer, each event that was raised with a delay. */
  readonly delayed: Map<string, { readonly afterMs: number; readonly event: AnyEventObject | undefined }>;
  readonly emitted: AnyEventObject[];
  /** The user's own actions. */
  readonly effects: (() => unknown)[];
}

/** What a step knows of its actor. */
export interface Host {
  readonly id: string;
  /** The number of the actor's last event. */
  readonly seq: number;
  /** Serves `self.send` in an action. */
  sendSelf(event: AnyEventObject): void;
}

type Params = {
  id: string;
  sendId: string;
  delay?: number;
  event: AnyEventObject;
  input: unknown;
  src: unknown;
};

const inert = fromTransition((state) => state, undefined);

/** Runs one event to completion; without `from`, the start, whose event holds the input. */
export function step(design: Design, host: Host, from: Running | undefined, event: AnyEventObject): Step {
  const { machine, name } = design;
  const actions: ExecutableActionObject[] = [];
  let snapshot = from?.snapshot as AnyMachineSnapshot;
  // XState's pure `transition` would do, but it starts a throwaway machine, without its input, at each call.
  const self = Object.assign(createActor(inert, { id: host.id }), {
    send: host.sendSelf,
    getSnapshot: () => snapshot,
  });
  const microsteps = new Microsteps(name, machine);
  self.system.inspect((seen) => {
    if (seen.type === '@xstate.microstep')
      microsteps.count(seen.snapshot as AnyMachineSnapshot, seen._transitions);
  });
  const nothing = (): void => {};
  const scope: AnyActorScope = {
    self,
    id: host.id,
    sessionId: self.sessionId,
    system: self.system,
    logger: console.log,
    defer: nothing,
    emit: nothing,
    stopChild: nothing,
    actionExecutor: (action) => void actions.push(action),
  };
  snapshot = from
    ? machine.transition(snapshot, event, scope)
    : machine.getInitialSnapshot(scope, event.input);
  if (!from && snapshot.status === 'error') throw snapshot.error;

  const timers = new Map(Object.entries(from?.state.timers ?? {}));
  const invocations = new Map(Object.entries(from?.state.invocations ?? {}));
  const delayed: Step['delayed'] = new Map();
  const emitted: AnyEventObject[] = [];
  const effects: Step['effects'] = [];
  for (const [index, { type, info, params: given, exec }] of actions.entries()) {
    const params = given as Params;
    const timer = `${host.seq + 1}.${index}`;
    if (type === 'xstate.raise') {
      if (typeof params.delay !== 'number') continue;
      const { id = timer, delay } = params;
      timers.set(id, { timer });
      delayed.set(timer, { afterMs: delay, event: id.startsWith(AFTER) ? undefined : params.event });
    } else if (type === 'xstate.cancel') timers.delete(params.sendId);
    else if (type === 'xstate.spawnChild' && isInvoke(design, params))
      invocations.set(params.id, { timer, input: params.input, ...sourceOf(params.src) });
    else if (type === 'xstate.stopChild') invocations.delete(params?.id);
    else if (type === 'xstate.emit') emitted.push(params.event);
    else if (Object.hasOwn(unsupported, type)) throw refusal(name, `the event ${quote(event.type)}`, type);
    else if (exec) effects.push(() => exec(info, given));
  }
  const active = snapshot.status === 'active';
  if (active && Object.keys(snapshot.children).some((id) => !invocations.has(id)))
    throw refusal(name, `the event ${quote(event.type)}`, 'spawn');
  if (snapshot.status === 'stopped')
    throw new PerdureError('INVALID_EVENT', `${name} cannot be stopped by an event`);

  const pending = (all: Map<string, Pending>): MachineState['timers'] =>
    Object.fromEntries(active ? all : []);
  const remembered = Object.entries(snapshot.historyValue as Record<string, AnyStateNode[]>);
  const state: MachineState = {
    version: design.version,
    value: snapshot.value,
    status: snapshot.status,
    output: snapshot.output,
    error: storableError(snapshot.error),
    context: snapshot.context,
    history: Object.fromEntries(remembered.map(([id, nodes]) => [id, nodes.map((node) => node.id)])),
    timers: pending(timers),
    invocations: pending(invocations),
  };
  const handled =
    actions.length > 0 || (from !== undefined && (snapshot !== from.snapshot || snapshot.can(event)));
  return { snapshot, state, event, handled, delayed, emitted, effects };
}

/** `enqueueActions` can list a `spawnChild` that no `invoke` stands behind. */
function isInvoke({ nodes }: Design, { id, src }: Params): boolean {
  return [...nodes.values()].some((node) =>
    node.invoke.some((invoke) => invoke.id === id && invoke.src === src),
  );
}
