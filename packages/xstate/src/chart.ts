import { type Codecs, describe, NO_CODECS, quote } from '@perdure/actors';
import { type AnyActorLogic, type AnyStateMachine, type AnyStateNode, createMachine } from 'xstate';
import { isMachine, kindOfLogic } from './logic.ts';
import { missingActor, refusal } from './refusals.ts';

/** A machine, with what is looked up in it. */
export interface Chart {
  readonly machine: AnyStateMachine;
  /** All its states, by their ids. */
  readonly nodes: ReadonlyMap<string, AnyStateNode>;
  /** What its children may run, by the name that is stored for it. */
  readonly sources: ReadonlyMap<string, AnyActorLogic>;
}

/** The fields of XState's own actions that can be read without running them. */
interface Builtin {
  readonly type?: string;
  readonly to?: unknown;
  readonly id?: unknown;
  readonly src?: string | AnyActorLogic;
}

const charts = new WeakMap<AnyStateMachine, Chart>();

export function chartOf(given: AnyStateMachine): Chart {
  const known = charts.get(given);
  if (known) return known;
  const machine = withFreshContext(given);
  const below = (node: AnyStateNode): AnyStateNode[] => [node, ...Object.values(node.states).flatMap(below)];
  const nodes = new Map(below(machine.root).map((node) => [node.id, node]));
  const sources = new Map(Object.entries(machine.implementations.actors as Record<string, AnyActorLogic>));
  for (const node of nodes.values()) {
    for (const [index, { src }] of node.invoke.entries()) {
      const inline = [node.config.invoke].flat()[index]?.src;
      if (typeof inline === 'object') sources.set(src as string, inline);
    }
    for (const [index, { id, src }] of spawnsOf(node).entries()) {
      const place = `xstate.spawn.${typeof id === 'string' ? id : index}.${node.id}`;
      if (typeof src === 'object') sources.set(sources.has(place) ? `${place}.${index}` : place, src);
    }
  }
  const chart = { machine, nodes, sources };
  charts.set(given, chart);
  return chart;
}

/** Checks all that shows without running a machine, or the children that it names. */
export function checkChart(name: string, root: Chart): void {
  for (const node of root.nodes.values()) {
    if (actionsOf(node).some(({ type, to }) => type === 'xstate.sendTo' && to === '#_parent'))
      throw refusal(name, `the state ${quote(node.id)}`, 'parent');
  }
  const found = new Set([root]);
  for (const { nodes, sources } of found) {
    for (const node of nodes.values()) {
      const where = `the state ${quote(node.id)}`;
      for (const { src } of [...node.invoke, ...spawnsOf(node)]) {
        const logic = typeof src === 'string' ? sources.get(src) : src;
        if (logic === undefined) throw missingActor(name, where, describe(src));
        if (kindOfLogic(logic) === undefined) throw refusal(name, where, 'logic');
        if (isMachine(logic)) found.add(chartOf(logic));
      }
    }
  }
}

function spawnsOf(node: AnyStateNode): Builtin[] {
  return actionsOf(node).filter(({ type }) => type === 'xstate.spawnChild');
}

function actionsOf(node: AnyStateNode): Builtin[] {
  const transitions = [...[...node.transitions.values()].flat(), ...(node.always ?? []), node.initial];
  const named = node.machine.implementations.actions;
  return [...node.entry, ...node.exit, ...transitions.flatMap(({ actions }) => actions)].map((action) => {
    if (typeof action === 'function') return action as Builtin;
    return (named[typeof action === 'string' ? action : action.type] ?? {}) as Builtin;
  });
}

/** The codecs for each actor's first context, since a chart serves every system. */
export const startingWith: WeakMap<object, Codecs> = new WeakMap();

/** XState hands one fixed context to every start, so an `assign` that changed it would reach other actors. */
function withFreshContext(machine: AnyStateMachine): AnyStateMachine {
  const { config, implementations } = machine;
  if (config.context === undefined || typeof config.context === 'function') return machine;
  const context = ({ self }: { self: object }): unknown =>
    (startingWith.get(self) ?? NO_CODECS).clone(config.context);
  return createMachine({ ...config, context }, implementations);
}
