import type { AnyActorLogic, AnyActorScope, AnyStateMachine } from 'xstate';
import type { Kind } from './types.ts';

const kinds = new WeakMap<AnyActorLogic, Kind | undefined>();

export function isMachine(logic: unknown): logic is AnyStateMachine {
  const machine = logic as AnyStateMachine | undefined;
  return typeof machine?.resolveState === 'function' && machine.root !== undefined;
}

/** Undefined for an observable, and for custom logic. None of the user's code runs. */
export function kindOfLogic(logic: AnyActorLogic): Kind | undefined {
  if (!kinds.has(logic)) kinds.set(logic, probe(logic));
  return kinds.get(logic);
}

/** XState marks no logic with its kind, and its code differs between copies and bundles. So the logic is asked. */
function probe(logic: AnyActorLogic): Kind | undefined {
  if (isMachine(logic)) return 'machine';
  if (typeof logic.config !== 'function') return undefined;
  if (logic.start === undefined) return 'reducer';
  const scope = {} as AnyActorScope;
  const resolved = { type: 'xstate.promise.resolve', data: Symbol('output') };
  try {
    const { status, output } = logic.transition({ status: 'active' }, resolved, scope);
    if (status === 'done' && output === resolved.data) return 'promise';
  } catch {
    // A callback that has not been started takes no event.
  }
  // An observable has a context, for its latest value.
  const first = logic.getInitialSnapshot(scope, resolved);
  return first.input === resolved && !('context' in first) ? 'callback' : undefined;
}
