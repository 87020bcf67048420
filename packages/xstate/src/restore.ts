import { type Codecs, messageOf, PerdureError, quote } from '@perdure/actors';
import type { AnyActorLogic, AnyMachineSnapshot, AnyStateNode, Snapshot, StateValue } from 'xstate';
import { type Chart, chartOf } from './chart.ts';
import { isMachine, kindOfLogic } from './logic.ts';
import { misfit, realigned, sourceOf } from './realign.ts';
import { ROOT } from './refs.ts';
import type { ChildState, MachineState, Pending } from './types.ts';

export const AFTER = 'xstate.after.';
/**
 * An entry in the `history` of every state that has `children`. The first release would run the top machine without
 * them. But it fails with `RECOVERY` on a history state that it lacks, and quotes this, from a snapshot too.
 */
export const TREE_MARK = 'perdure: this machine has children, and needs a newer release';

/** A machine with the rules for its stored states. */
export interface Design {
  readonly name: string;
  readonly chart: Chart;
  readonly version: number;
  readonly upgrade: ((state: MachineState, version: number) => Partial<MachineState>) | undefined;
}

/** A stored child, fitted to today's code. */
export interface RestoredChild {
  /** An invoked promise that has ended is stored with none. */
  readonly key: string | undefined;
  readonly state: ChildState;
  /** One that has ended may do without. */
  readonly logic: AnyActorLogic | undefined;
  readonly snapshot: Snapshot<unknown>;
}

/** A stored tree, fitted to today's code. Its refs are still in their stored form. */
export interface Restored {
  readonly state: MachineState;
  readonly snapshot: AnyMachineSnapshot;
  /** Each comes after its parent. */
  readonly children: readonly RestoredChild[];
}

type Stored = Pick<RestoredChild, 'key' | 'state'>;
type Fields = Pick<
  ChildState,
  'value' | 'status' | 'context' | 'output' | 'error' | 'history' | 'entered' | 'timers'
>;

/** It works on a copy, since an `assign` may change what it is given. */
export function restore(design: Design, id: string, stored: MachineState, codecs: Codecs): Restored {
  try {
    const { [TREE_MARK]: _, ...history } = stored.history;
    const state = upgraded(design, codecs.clone({ ...stored, history }));
    const all = childrenOf(state);
    const byParent = new Map<string, Stored[]>();
    for (const child of all) {
      const { parent } = child.state;
      if (!byParent.get(parent)?.push(child)) byParent.set(parent, [child]);
    }
    const { snapshot, timers, children } = fitMachine(design.chart, ROOT, state, byParent);
    // In their stored order, or the next event would have to hold them all.
    const places = new Map(all.map(({ key }, place) => [key, place]));
    children.sort((a, b) => (places.get(a.key) as number) - (places.get(b.key) as number));
    // Its state may have become a final one.
    const status = snapshot.status as MachineState['status'];
    return { snapshot, state: { ...state, status, timers }, children };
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

/** Those in `invocations` too, which is the short form of a promise that the top machine invokes. */
function childrenOf({ invocations, children = {} }: MachineState): Stored[] {
  const promises = Object.entries(invocations).map(([id, { timer, ...rest }]): Stored => {
    const status = timer === undefined ? 'done' : 'active';
    return {
      key: timer,
      state: { parent: ROOT, id, kind: 'promise', status, listedAs: id, invoked: true, ...rest },
    };
  });
  return [...promises, ...Object.entries(children).map(([key, state]) => ({ key, state }))];
}

function fitMachine(
  chart: Chart,
  key: string | undefined,
  state: Fields,
  byParent: ReadonlyMap<string | undefined, Stored[]>,
): { snapshot: AnyMachineSnapshot; timers: MachineState['timers']; children: RestoredChild[] } {
  const { value = {}, context, status, output, error } = state;
  const active = activeNodes(chart.machine.root, value);
  const historyValue = historyOf(chart, state);
  const resolved = chart.machine.resolveState({ value, context, status, output, error, historyValue });
  const place = ({ id }: AnyStateNode): number => state.entered?.indexOf(id) ?? 0;
  const _nodes = resolved._nodes.toSorted((a, b) => place(a) - place(b));
  const snapshot = { ...resolved, _nodes, ...(status === 'stopped' && { status }) } as AnyMachineSnapshot;
  const isActive = snapshot.status === 'active';
  const afters = active.flatMap((node) => node.after.map(({ eventType }) => ({ id: eventType })));
  const timers = isActive ? realigned(state.timers ?? {}, afters, AFTER) : {};
  const stored = byParent.get(key) ?? [];
  const own = isActive ? withInvokes(stored, active) : stored.map(ended);
  return { snapshot, timers, children: own.flatMap((child) => fitChild(chart, child, byParent)) };
}

/** Gives each invoked child the id and the source of its `invoke` in today's code, or drops it with that. */
function withInvokes(children: Stored[], active: AnyStateNode[]): Stored[] {
  const invokes = active.flatMap((node) => node.invoke);
  const invoked = children.flatMap((child): [string, Pending & { child: Stored }][] => {
    const { id, invoked, status, src } = child.state;
    return invoked
      ? [[id, { timer: status === 'active' ? child.key : undefined, ...sourceOf(src), child }]]
      : [];
  });
  const slots = invokes.map(({ id, src }) => ({ id, ...sourceOf(src) }));
  const heirs = Object.entries(realigned(Object.fromEntries(invoked), slots, '')).map(([id, { child }]) => {
    const src = invokes.find((invoke) => invoke.id === id)?.src as string;
    return { key: child.key, state: { ...child.state, id, listedAs: id, src } };
  });
  return [...heirs, ...children.filter(({ state }) => !state.invoked)];
}

function ended({ key, state }: Stored): Stored {
  return state.status === 'active' ? { key, state: { ...state, status: 'stopped' } } : { key, state };
}

/** The child, and all below it. */
function fitChild(
  { sources }: Chart,
  { key, state }: Stored,
  byParent: ReadonlyMap<string | undefined, Stored[]>,
): RestoredChild[] {
  const { id, kind, src = '', status, output, error, input, context, value } = state;
  const fields = {
    machine: { value, context },
    reducer: { context },
    promise: { input },
    callback: { input },
  };
  const bare = { status, output, error, ...fields[kind] } as Snapshot<unknown>;
  try {
    const logic = sources.get(src);
    if (logic === undefined) throw misfit(`it runs ${quote(src)}, which is not among its parent's actors`);
    if (kindOfLogic(logic) !== kind) throw misfit(`it is a ${kind}, and ${quote(src)} is none`);
    if (!isMachine(logic)) return [{ key, state, logic, snapshot: bare }];
    const { snapshot, timers, children } = fitMachine(chartOf(logic), key, state, byParent);
    // Its parent would wait for an `onDone` that never comes.
    if (snapshot.status !== status && status === 'active') throw misfit('its state has become a final one');
    return [{ key, state: { ...state, timers }, logic, snapshot }, ...children];
  } catch (cause) {
    if (status !== 'active') return [{ key, state, logic: undefined, snapshot: bare }];
    throw new Error(`in the child ${quote(id)}, ${messageOf(cause)}`, { cause });
  }
}

function activeNodes(node: AnyStateNode, value: StateValue): AnyStateNode[] {
  const inner = typeof value === 'string' ? { [value]: {} } : value;
  const children = Object.entries(inner).flatMap(([key, rest]) => {
    if (Object.hasOwn(node.states, key)) return activeNodes(node.states[key] as AnyStateNode, rest ?? {});
    throw misfit(`it is in the state ${quote([...node.path, key].join('.'))}, which the machine lacks`);
  });
  return [node, ...children];
}

function historyOf({ nodes }: Chart, { history = {} }: Fields): Record<string, AnyStateNode[]> {
  const nodeOf = (id: string): AnyStateNode => {
    const node = nodes.get(id);
    if (node) return node;
    throw misfit(`its history holds the state ${quote(id)}, which the machine lacks`);
  };
  return Object.fromEntries(
    Object.entries(history).map(([id, remembered]) => [nodeOf(id).id, remembered.map(nodeOf)]),
  );
}
