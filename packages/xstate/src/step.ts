import { quote } from '@perdure/actors';
import type { AnyActorLogic, AnyEventObject } from 'xstate';
import { capture } from './capture.ts';
import { type Member, SETTLE } from './member.ts';
import { ROOT, replaced, type StoredRef, storedRef } from './refs.ts';
import { AFTER, type Design, type Restored } from './restore.ts';
import type { Result } from './results.ts';
import type { Outputs } from './sandbox.ts';
import { type Host, Tree } from './tree.ts';
import type { ChildState, Kind, MachineState } from './types.ts';

/** What one event did to a tree of machines. Nothing of it has been carried out. */
export interface Step extends Outputs {
  readonly state: MachineState;
  readonly event: AnyEventObject;
  /** The id of the child that the event was for. */
  readonly child: string | undefined;
  /** Takes the key of a promise or a callback. */
  workerOf(key: string): Worker;
}

/** A promise or a callback, with what it takes to run it. */
export interface Worker {
  readonly key: string;
  readonly id: string;
  readonly kind: Kind;
  readonly parent: StoredRef;
  /** The `src` of each actor from below the top machine down to this one. */
  readonly path: readonly string[];
  readonly logic: AnyActorLogic;
  readonly input: unknown;
  readonly run: string;
}

/** Runs one event to completion, with all that the actors of the tree send each other because of it. */
export class Stepper {
  readonly #design: Design;
  readonly #host: Host;

  constructor(design: Design, host: Host) {
    this.#design = design;
    this.#host = host;
  }

  start(input: unknown): Step {
    const event = { type: 'xstate.init', input };
    const tree = this.#tree(event);
    tree.start(input);
    return this.#finish(tree, event);
  }

  /** An event from a caller, whose fields are taken as they are. */
  send(from: Restored, event: AnyEventObject): Step {
    const tree = this.#tree(event, from);
    tree.deliver(tree.root, event);
    return this.#finish(tree, event);
  }

  /** An event from an action or a callback, for any actor of the tree. Undefined if that has ended. */
  relay(from: Restored, to: string, event: AnyEventObject): Step | undefined {
    const tree = this.#tree(event, from);
    const target = tree.find(to);
    if (!target?.live) return undefined;
    tree.deliver(target, tree.withRefs(event));
    return this.#finish(tree, event, target);
  }

  /** A timer has fired. Undefined if today's code has dropped it. */
  fire(
    from: Restored,
    timer: string,
    given: AnyEventObject | undefined,
    to: string | undefined,
  ): Step | undefined {
    const tree = this.#tree(given ?? { type: 'xstate.after' }, from);
    for (const owner of tree.members) {
      const [id] = [...owner.timers].find(([, pending]) => pending.timer === timer) ?? [];
      if (id === undefined) continue;
      // An `after` stays until its state is left, so that it is not taken for a new one.
      if (id.startsWith(AFTER)) owner.timers.set(id, { timer: undefined });
      else owner.timers.delete(id);
      const event = given ?? { type: id };
      const target = to === undefined ? owner : tree.find(to);
      if (target?.live) tree.deliver(target, tree.withRefs(event));
      return this.#finish(tree, event, target ?? owner);
    }
    return undefined;
  }

  /** A promise or a callback has ended. Undefined if today's code has dropped it. */
  settle(from: Restored, key: string, result: Result): Step | undefined {
    const actorId = from.children.find((child) => child.key === key && child.state.status === 'active')?.state
      .id;
    if (actorId === undefined) return undefined;
    const status = 'error' in result ? 'error' : 'done';
    const kept = 'lost' in result ? {} : result;
    const event = { type: `xstate.${status}.actor.${actorId}`, ...kept, actorId };
    const tree = this.#tree(event, from);
    const worker = tree.find(key) as Member;
    if ('lost' in result) tree.loseOutput(worker, result.lost);
    tree.deliver(worker, { type: SETTLE, fields: { status, ...kept } });
    return this.#finish(tree, event, worker.parent);
  }

  /** A callback was started again, and its earlier runs no longer count. */
  restart(from: Restored, key: string, run: string): Step | undefined {
    const event = { type: 'xstate.restart' };
    const tree = this.#tree(event, from);
    const callback = tree.find(key);
    if (!callback?.live) return undefined;
    callback.run = run;
    return this.#finish(tree, event, callback);
  }

  #tree(event: AnyEventObject, from?: Restored): Tree {
    const tree = new Tree(this.#design, this.#host, `the event ${quote(event.type)}`);
    if (from) tree.restore(from);
    return tree;
  }

  #finish(tree: Tree, event: AnyEventObject, target?: Member): Step {
    const child = target === undefined || target.key === ROOT ? undefined : target.actor.id;
    const state = capture(this.#design, tree);
    const detached = <T>(value: T): T => replaced(value, (ref) => tree.addressOf(ref)) as T;
    const workerOf = (key: string): Worker => {
      const member = tree.find(key) as Member;
      const { actor, kind, logic, run = key } = member;
      const parent = detached<unknown>(actor._parent) as StoredRef;
      return {
        key,
        id: actor.id,
        kind,
        parent,
        path: pathOf(member),
        logic: logic as AnyActorLogic,
        input: detached(actor.getSnapshot().input),
        run,
      };
    };
    const received = tree.outputs.received.map(([key, sent]): Outputs['received'][number] => [
      key,
      detached(sent),
    ]);
    return { ...tree.outputs, received, state, event, child, workerOf };
  }
}

/** A promise or a callback that is to be started again. Undefined if today's code has dropped it. */
export function workerIn({ children }: Restored, key: string, rootId: string): Worker | undefined {
  const { state, logic } = children.find((child) => child.key === key) ?? {};
  if (state?.status !== 'active' || logic === undefined) return undefined;
  const { id, kind, parent, input, run = key } = state;
  const stateOf = (of: string): ChildState | undefined => children.find((child) => child.key === of)?.state;
  const path: string[] = [];
  for (let at: ChildState | undefined = state; at; at = stateOf(at.parent)) path.unshift(at.src as string);
  const parentId = stateOf(parent)?.id ?? rootId;
  return { key, id, kind, parent: storedRef(parentId, parent), path, logic, input, run };
}

function pathOf({ parent, src }: Member): string[] {
  return parent ? [...pathOf(parent), src as string] : [];
}
