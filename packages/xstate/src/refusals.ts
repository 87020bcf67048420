import { describe, encode, PerdureError, quote } from '@perdure/actors';
import type { AnyActorLogic, AnyActorScope, AnyStateMachine, AnyStateNode } from 'xstate';

const OTHER_ACTOR =
  'make the other one a persistent actor, emit an event, and reach it with ctx.send in onEmit';

/** What a crash would lose, by XState's name for it: what users call it, and what to do instead. */
export const unsupported = {
  'xstate.spawnChild': ['spawnChild', `invoke a promise, or ${OTHER_ACTOR}`],
  'xstate.sendTo': ['sendTo, sendParent or forwardTo', `use raise, or ${OTHER_ACTOR}`],
  spawn: ['spawn', `invoke a promise, or ${OTHER_ACTOR}`],
  logic: ['an invoked callback, observable, reducer or machine', `invoke a promise, or ${OTHER_ACTOR}`],
  onSnapshot: ['onSnapshot', 'use onDone and onError'],
  systemId: ['systemId', 'leave it out'],
} as const;

export function refusal(name: string, where: string, feature: string): PerdureError {
  const [what, remedy] = unsupported[feature as keyof typeof unsupported];
  return new PerdureError(
    'CONFIG',
    `The machine of ${name} uses ${what} in ${where}, which cannot be made durable: ${remedy}`,
  );
}

/** Checks all that shows without running the machine. */
export function checkMachine(name: string, machine: AnyStateMachine): void {
  if (typeof machine?.resolveState !== 'function' || machine.root === undefined) {
    throw new PerdureError(
      'CONFIG',
      `machine of ${name} must be an XState 5 machine, not ${describe(machine)}`,
    );
  }
  const { context } = machine.config;
  if (takesSpawn(context)) throw refusal(name, 'its context', 'spawn');
  if (typeof context !== 'function') encode(context, 'CONFIG', `The context of ${name}`);
  for (const node of nodesOf(machine).values()) {
    const where = `the state ${quote(node.id)}`;
    const transitions = [...[...node.transitions.values()].flat(), ...(node.always ?? []), node.initial];
    for (const action of [...node.entry, ...node.exit, ...transitions.flatMap(({ actions }) => actions)]) {
      const feature = featureOf(machine, action);
      if (feature) throw refusal(name, where, feature);
    }
    for (const [index, { id, src, onSnapshot, systemId }] of node.invoke.entries()) {
      const logic = logicOf(node, index);
      if (logic === undefined) {
        throw new PerdureError(
          'CONFIG',
          `The machine of ${name} invokes ${describe(src)} in ${where}, and has no such actor: provide it`,
        );
      }
      const feature = isPromise(logic) ? (onSnapshot && 'onSnapshot') || (systemId && 'systemId') : 'logic';
      if (feature) throw refusal(name, `the invoke ${quote(id)} of ${where}`, feature);
    }
  }
}

/** All states of a machine, by their ids. */
export function nodesOf({ root }: AnyStateMachine): Map<string, AnyStateNode> {
  const below = (node: AnyStateNode): AnyStateNode[] => [node, ...Object.values(node.states).flatMap(below)];
  return new Map(below(root).map((node) => [node.id, node]));
}

/** What an `invoke` of a state runs. */
export function logicOf({ config, machine }: AnyStateNode, index: number): AnyActorLogic | undefined {
  const src = [config.invoke].flat()[index]?.src;
  return (typeof src === 'string' ? machine.implementations.actors[src] : src) as AnyActorLogic | undefined;
}

/**
 * XState marks no logic with its kind, and its code differs between copies and bundles. So the logic is asked:
 * only a promise ends with the output of the event that says that it has resolved.
 */
function isPromise(logic: AnyActorLogic): boolean {
  // A reducer has no `start`, and a machine's `config` is an object. To ask those would run the user's code.
  if (typeof logic.start !== 'function' || typeof logic.config !== 'function') return false;
  const resolved = { type: 'xstate.promise.resolve', data: Symbol('output') };
  try {
    const { status, output } = logic.transition({ status: 'active' }, resolved, {} as AnyActorScope);
    return status === 'done' && output === resolved.data;
  } catch {
    // A callback that has not been started takes no event.
    return false;
  }
}

function featureOf({ implementations }: AnyStateMachine, action: unknown): string | undefined {
  const key = typeof action === 'string' ? action : (action as { type: string }).type;
  const resolved = typeof action === 'function' ? action : implementations.actions[key];
  const { type = '', assignment = {} } = (resolved ?? {}) as { type?: string; assignment?: object };
  if (Object.hasOwn(unsupported, type)) return type;
  return [assignment, ...Object.values(assignment)].some(takesSpawn) ? 'spawn' : undefined;
}

/**
 * Whether a function picks `spawn` from its first parameter, which a minifier leaves to be seen. This only makes the
 * refusal early, without running the user's code: `step` refuses any child that is spawned, however that is written.
 */
function takesSpawn(candidate: unknown): boolean {
  return typeof candidate === 'function' && /^[^(=]*\(\s*\{([^{}()]*,)?\s*spawn\s*[,:}]/.test(`${candidate}`);
}
