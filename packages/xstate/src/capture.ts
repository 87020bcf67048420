import { type Codecs, PerdureError, quote } from '@perdure/actors';
import type { AnyStateNode } from 'xstate';
import { isRunning, type Member, optionsOf, snapshotOf } from './member.ts';
import { sourceOf } from './realign.ts';
import { refusal } from './refusals.ts';
import { type Design, TREE_MARK } from './restore.ts';
import { storableError } from './results.ts';
import type { Tree } from './tree.ts';
import type { ChildState, MachineState, Pending } from './types.ts';

/** Gives a value in its stored form. `what` names it in an error. */
type Store = <T>(value: T, what: string) => T;

/** What is to be stored of a tree: the actors that run, and those that can still be looked at. */
export function capture({ name, version }: Design, tree: Tree): MachineState {
  const { root } = tree;
  const { value = {}, status, output, error, context } = snapshotOf(root);
  if (status === 'stopped') throw new PerdureError('INVALID_EVENT', `${name} cannot be stopped by an event`);
  const kept = new Set(
    [...tree.members].filter((member) => isRunning(member) || listedAs(member) !== undefined),
  );
  const referenced = new Set<Member>();
  const found = (member: Member): void => {
    kept.add(member);
    referenced.add(member);
  };
  const top: Store = (part, what) => tree.withoutRefs(part, `The ${what} of ${name}`, found);
  const state = {
    version,
    value,
    status,
    output: top(output, 'output'),
    error: storableError(error, tree.codecs),
    context: top(context, 'context'),
    history: historyOf(root),
    ...enteredOf(root),
    timers: timersOf(root),
  };

  const states = new Map<Member, ChildState>();
  // It grows meanwhile, by the actors that these refer to.
  for (const member of kept) {
    const { parent, kind, actor } = member;
    if (parent === undefined) continue;
    kept.add(parent);
    const store: Store = (part, what) =>
      tree.withoutRefs(part, `The ${what} of ${quote(actor.id)} in ${name}`, (other) => {
        if (kind === 'promise') throw refusal(name, `the input of ${quote(actor.id)}`, 'promiseRef');
        found(other);
      });
    states.set(member, childState(member, parent, store, tree.codecs));
  }

  const invocations: [string, Pending][] = [];
  const children: [string, ChildState][] = [];
  for (const member of tree.members) {
    const child = states.get(member);
    if (child === undefined) continue;
    if (member.parent === root && !referenced.has(member) && isPlainInvoke(child)) {
      const pending =
        child.status === 'active' ? { timer: member.key, input: child.input } : { timer: undefined };
      invocations.push([child.id, { ...pending, ...sourceOf(child.src) }]);
    } else children.push([member.key, child]);
  }
  const plain = { ...state, invocations: Object.fromEntries(invocations) };
  if (children.length === 0 && !tree.hasChildren) return plain;
  return { ...plain, history: { [TREE_MARK]: [], ...plain.history }, children: Object.fromEntries(children) };
}

/** Such a promise is stored as the first release stored it, so a machine that has no more stays readable to that. */
function isPlainInvoke({ kind, invoked, systemId, syncSnapshot }: ChildState): boolean {
  return kind === 'promise' && invoked === true && systemId === undefined && !syncSnapshot;
}

function childState(member: Member, parent: Member, store: Store, codecs: Codecs): ChildState {
  const { actor, kind, src, run } = member;
  const { status, value, context, input, output, error } = snapshotOf(member);
  const { systemId, syncSnapshot } = optionsOf(member);
  const running = isRunning(member);
  const listed = listedAs(member);
  const isOwn = ({ invoke }: AnyStateNode): boolean =>
    invoke.some((own) => own.id === listed && own.src === actor.src);
  return {
    parent: parent.key,
    id: actor.id,
    kind,
    src,
    status: status === 'active' && !running ? 'stopped' : status,
    ...(listed !== undefined && { listedAs: listed }),
    ...(listed !== undefined && snapshotOf(parent)._nodes?.some(isOwn) && { invoked: true }),
    ...(systemId !== undefined && actor.system.get(systemId) === actor && { systemId }),
    ...(syncSnapshot && { syncSnapshot }),
    ...(kind === 'machine' && {
      value,
      history: running ? historyOf(member) : {},
      ...enteredOf(member),
      timers: timersOf(member),
    }),
    ...(kind === 'machine' || kind === 'reducer'
      ? { context: store(context, 'context') }
      : running && { input: store(input, 'input') }),
    ...(run !== undefined && { run }),
    ...(output !== undefined && { output: store(output, 'output') }),
    ...(error !== undefined && { error: storableError(error, codecs) }),
  };
}

/** XState lists a child under its id, unless `spawnChild` gave it none. */
function listedAs({ actor, parent }: Member): string | undefined {
  if (parent === undefined || !isRunning(parent)) return undefined;
  const { children } = snapshotOf(parent);
  return [actor.id, 'undefined'].find((name) => children[name] === actor);
}

function historyOf(member: Member): MachineState['history'] {
  const remembered = Object.entries(
    (snapshotOf(member).historyValue ?? {}) as Record<string, AnyStateNode[]>,
  );
  return Object.fromEntries(remembered.map(([id, nodes]) => [id, nodes.map((node) => node.id)]));
}

/** XState tries the `always` of parallel states in the order in which they were entered, which the value does not show. */
function enteredOf(member: Member): Pick<MachineState, 'entered'> {
  const { _nodes: active = [] } = snapshotOf(member);
  if (!active.some(({ type }) => type === 'parallel')) return {};
  const matters = [...(member.chart?.nodes.values() ?? [])].some(({ always }) => always?.length);
  return matters ? { entered: active.map(({ id }) => id) } : {};
}

function timersOf(member: Member): MachineState['timers'] {
  return Object.fromEntries(isRunning(member) ? member.timers : []);
}
