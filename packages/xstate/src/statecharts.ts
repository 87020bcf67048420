import type { Statechart } from '@perdure/actors';
import type { AnyStateNode, StateValue } from 'xstate';
import { type Chart, chartOf } from './chart.ts';
import { isMachine } from './logic.ts';
import { ROOT } from './refs.ts';
import { AFTER } from './restore.ts';
import type { MachineState } from './types.ts';

/** Today's machine, and each child that is one, with the states marked that a stored state has as active. */
export function statechartsOf(name: string, top: Chart, state: MachineState | undefined): Statechart[] {
  const children = state?.children ?? {};
  const chartAt = (key: string): Chart | undefined => {
    if (key === ROOT) return top;
    const child = children[key];
    const logic = child?.src === undefined ? undefined : chartAt(child.parent)?.sources.get(child.src);
    return logic && isMachine(logic) ? chartOf(logic) : undefined;
  };
  const below = Object.entries(children).flatMap(([key, { id, value }]) => {
    const chart = chartAt(key);
    return chart ? [{ ...outline(chart.machine.root, value), name: id }] : [];
  });
  return [{ ...outline(top.machine.root, state?.value), name }, ...below];
}

/** `value` is undefined for a state that is not active. */
function outline(node: AnyStateNode, value: StateValue | undefined): Statechart {
  const active = new Map(typeof value === 'string' ? [[value, {}]] : Object.entries(value ?? {}));
  const unknown = [...active.keys()].filter((key) => !Object.hasOwn(node.states, key));
  const transitions = [...[...node.transitions.values()].flat(), ...(node.always ?? [])];
  return {
    id: node.id,
    name: node.key,
    type: node.type,
    active: value !== undefined,
    initial: node.parent?.type === 'compound' && node.parent.initial.target.includes(node),
    transitions: transitions.map(({ eventType, target = [] }) => ({
      event: labelOf(eventType, node),
      targets: target.map(({ id }) => id),
    })),
    states: [
      ...Object.values(node.states).map((inner) => outline(inner, active.get(inner.key))),
      ...unknown.map(
        (key): Statechart => ({
          ...{ id: `${node.id}.${key}`, name: key, type: 'unknown', active: true, initial: false },
          ...{ transitions: [], states: [] },
        }),
      ),
    ],
  };
}

/** XState's own events, by the words that a machine's definition has for them. */
function labelOf(event: string, { id }: AnyStateNode): string {
  if (event === '') return 'always';
  if (event.startsWith(AFTER)) return `after ${event.slice(AFTER.length, -id.length - 1)}`;
  return /^xstate\.(done|error|snapshot)\./.exec(event)?.[1] ?? event;
}
