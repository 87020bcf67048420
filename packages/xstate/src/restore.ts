import { clone, messageOf, PerdureError, quote } from '@perdure/actors';
import type { AnyMachineSnapshot, AnyStateMachine, AnyStateNode, StateValue } from 'xstate';
import type { MachineState, Pending } from './types.ts';

export const AFTER = 'xstate.after.';

/** A machine with the rules for its stored states. */
export interface Design {
  readonly name: string;
  readonly machine: AnyStateMachine;
  /** All its states, by their ids. */
  readonly nodes: ReadonlyMap<string, AnyStateNode>;
  readonly version: number;
  readonly upgrade: ((state: MachineState, version: number) => Partial<MachineState>) | undefined;
}

/** One machine, as XState takes it and as it is stored. */
export interface Running {
  readonly snapshot: AnyMachineSnapshot;
  readonly state: MachineState;
}

/** Fits a stored state to today's machine. It works on a copy, since an `assign` may change what it is given. */
export function restore(design: Design, id: string, stored: MachineState): Running {
  try {
    const state = upgraded(design, clone(stored));
    const { value, context, status, output, error } = state;
    const active = activeNodes(design.machine.root, value);
    const live = status === 'active' ? active : [];
    const afters = live.flatMap((node) => node.after.map(({ eventType }) => eventType));
    const invokes = live.flatMap((node) => node.invoke.map((invoke) => invoke.id));
    const timers = realigned(state.timers, afters, AFTER);
    const invocations = realigned(state.invocations, invokes, '');
    const historyValue = historyOf(design, state);
    const resolved = design.machine.resolveState({ value, context, status, output, error, historyValue });
    // XState lists the stop of an invocation only if it finds a child of that id.
    const children = Object.fromEntries(Object.keys(invocations).map((child) => [child, { id: child }]));
    return { snapshot: { ...resolved, children }, state: { ...state, timers, invocations } };
  } catch (cause) {
    throw new PerdureError(
      'RECOVERY',
      `Cannot restore the machine of ${design.name} ${quote(id)}: ${messageOf(cause)}. Its stored data is untouched`,
      { cause },
    );
  }
}

function upgraded({ version, upgrade }: Design, state: MachineState): MachineState {
  if (state.version === version) return state;
  if (state.version < version) return { ...state, ...upgrade?.(state, state.version), version };
  throw new Error(`it has version ${state.version}, and this code has ${version} (run the newer code)`);
}

function misfit(problem: string): Error {
  return new Error(`${problem} (raise snapshot.version, and mend that in snapshot.upgrade)`);
}

function activeNodes(node: AnyStateNode, value: StateValue): AnyStateNode[] {
  const inner = typeof value === 'string' ? { [value]: {} } : value;
  const children = Object.entries(inner).flatMap(([key, rest]) => {
    if (Object.hasOwn(node.states, key)) return activeNodes(node.states[key] as AnyStateNode, rest ?? {});
    throw misfit(`it is in the state ${quote([...node.path, key].join('.'))}, which the machine lacks`);
  });
  return [node, ...children];
}

function historyOf({ nodes }: Design, { history }: MachineState): Record<string, AnyStateNode[]> {
  const nodeOf = (id: string): AnyStateNode => {
    const node = nodes.get(id);
    if (node) return node;
    throw misfit(`its history holds the state ${quote(id)}, which the machine lacks`);
  };
  return Object.fromEntries(
    Object.entries(history).map(([id, remembered]) => [nodeOf(id).id, remembered.map(nodeOf)]),
  );
}

/**
 * XState names an `after` by its delay and its state, and an `invoke` by its index and its state. When one of
 * the two has changed, what is pending moves to the new name; else its event would match no transition.
 */
function realigned(
  stored: MachineState['timers'],
  expected: string[],
  prefix: string,
): MachineState['timers'] {
  const isOrphan = (id: string): boolean => id.startsWith(prefix) && !expected.includes(id);
  if (!Object.keys(stored).some(isOrphan)) return stored;
  const partsOf = (id: string): string[] => id.slice(prefix.length).split(/\.(.*)/s, 2);
  const free = new Set(expected.filter((id) => !Object.hasOwn(stored, id)));
  const entries = Object.entries(stored).flatMap(([id, pending]): [string, Pending][] => {
    if (!isOrphan(id)) return [[id, pending]];
    const [what, where] = partsOf(id);
    const heirs = [...free].filter((heir) => {
      const parts = partsOf(heir);
      return where !== undefined && (parts[0] === what || parts[1] === where);
    });
    if (heirs.length === 1 && free.delete(heirs[0] as string)) return [[heirs[0] as string, pending]];
    if (free.size === 0 || pending.timer === undefined) return [];
    throw misfit(`it waits for ${quote(id)}, and the machine has ${[...free].map(quote).join(', ')} instead`);
  });
  return Object.fromEntries(entries);
}
