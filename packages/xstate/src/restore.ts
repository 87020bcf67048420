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
    const { value, context, output, error } = state;
    const active = activeNodes(design.machine.root, value);
    const historyValue = historyOf(design, state);
    const resolved = design.machine.resolveState({
      value,
      context,
      status: state.status,
      output,
      error,
      historyValue,
    });
    // Its state may have become a final one.
    const status = resolved.status as MachineState['status'];
    const afters = active.flatMap((node) => node.after.map(({ eventType }) => ({ id: eventType })));
    const invokes = active.flatMap((node) => node.invoke.map(({ id, src }) => ({ id, ...sourceOf(src) })));
    const timers = status === 'active' ? realigned(state.timers, afters, AFTER) : {};
    const invocations = status === 'active' ? realigned(state.invocations, invokes, '') : {};
    // XState lists the stop of an invocation only if it finds a child of that id.
    const children = Object.fromEntries(Object.keys(invocations).map((child) => [child, { id: child }]));
    return { snapshot: { ...resolved, children }, state: { ...state, status, timers, invocations } };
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

/** An `after` or an `invoke` of an active state. */
interface Slot extends Pick<Pending, 'src'> {
  readonly id: string;
}

/** The name by which a machine knows an invoked actor. XState makes one up for an inline actor, from its index. */
export function sourceOf(src: unknown): Pick<Pending, 'src'> {
  return typeof src === 'string' && !src.startsWith('xstate.invoke.') ? { src } : {};
}

/**
 * XState names an `after` by its delay and its state, and an `invoke` by its index and its state. When one of
 * the two has changed, what is pending moves to the new name; else its event would match no transition, or
 * that of another. Each rule pairs only what the surer ones have left, and only where there is no rival.
 */
function realigned(stored: MachineState['timers'], slots: Slot[], prefix: string): MachineState['timers'] {
  const partsOf = (id: string): string[] => id.slice(prefix.length).split(/\.(.*)/s, 2);
  const share = (old: Slot, slot: Slot, part: number): boolean =>
    old.id.includes('.') && partsOf(old.id)[part] === partsOf(slot.id)[part];
  const sameActor = (old: Slot, slot: Slot): boolean => old.src !== undefined && old.src === slot.src;
  const rules: ((old: Slot, slot: Slot) => boolean)[] = [
    (old, slot) => old.id === slot.id && old.src === slot.src,
    (old, slot) => sameActor(old, slot) && share(old, slot, 1),
    (old, slot) => old.id === slot.id,
    (old, slot) => sameActor(old, slot) && share(old, slot, 0),
    (old, slot) => share(old, slot, 0) || share(old, slot, 1),
  ];
  const all = Object.entries(stored).map(([id, pending]) => ({ id, src: pending.src, pending }));
  const orphans = new Set(all.filter(({ id }) => id.startsWith(prefix)));
  const free = new Set(new Map(slots.map((slot) => [slot.id, slot])).values());
  const heirs = new Map<Slot, Slot>();
  for (const fits of rules) {
    for (const old of orphans) {
      const [heir, ...others] = [...free].filter((slot) => fits(old, slot));
      if (!heir || others.length > 0 || [...orphans].some((rival) => rival !== old && fits(rival, heir)))
        continue;
      heirs.set(old, heir);
      orphans.delete(old);
      free.delete(heir);
    }
  }
  const entries = all.flatMap((old): [string, Pending][] => {
    const { src: _, ...pending } = old.pending;
    const { id, ...named } = heirs.get(old) ?? { id: old.id };
    if (!orphans.has(old)) return [[id, { ...pending, ...named }]];
    if (free.size === 0 || pending.timer === undefined) return [];
    const instead = [...free].map((slot) => quote(slot.id)).join(', ');
    throw misfit(`it waits for ${quote(id)}, and the machine has ${instead} instead`);
  });
  return Object.fromEntries(entries);
}
