import type { AnyActor, AnyActorLogic, AnyEventObject, AnyMachineSnapshot, Snapshot } from 'xstate';
import type { Chart } from './chart.ts';
import type { Kind, Pending } from './types.ts';

/** One actor of a tree, for the length of a step. */
export interface Member {
  /** It also names the durable work behind a promise or a callback. */
  readonly key: string;
  readonly actor: AnyActor;
  readonly parent: Member | undefined;
  readonly kind: Kind;
  readonly src: string | undefined;
  /** The user's logic, which `actor` runs only through the tree. */
  readonly logic: AnyActorLogic | undefined;
  /** Set for a machine. */
  readonly chart: Chart | undefined;
  /** By the id of a delayed event. */
  readonly timers: Map<string, Pending>;
  /** It has started, and was not told to stop. Its snapshot shows neither. */
  live: boolean;
  run: string | undefined;
}

/** Any kind's snapshot. */
export type AnySnapshot = Snapshot<unknown> & { input?: unknown } & Partial<
    Pick<AnyMachineSnapshot, 'value' | 'context' | 'children' | 'historyValue' | '_nodes'>
  >;

export function snapshotOf({ actor }: Member): AnySnapshot {
  return actor.getSnapshot();
}

/** What its parent asked for when it made the actor. */
export function optionsOf({ actor }: Member): { systemId?: string; syncSnapshot?: boolean } {
  return actor.options;
}

/** XState lets the children of a machine that has thrown run on, with nobody to stop them. Here they end with it. */
export function isRunning(member: Member): boolean {
  const { live, parent } = member;
  return live && snapshotOf(member).status === 'active' && (parent === undefined || isRunning(parent));
}

/** The type of the event that gives a stand-in its result. */
export const SETTLE = 'xstate.settle';
export const STOP = 'xstate.stop';

/** Takes the place of a promise or a callback within a step, since those run only after the commit. */
export function standIn(
  receive: (event: AnyEventObject) => void,
): Pick<AnyActorLogic, 'getInitialSnapshot' | 'transition'> {
  return {
    getInitialSnapshot: (_, input) => ({ status: 'active', output: undefined, error: undefined, input }),
    transition(snapshot, event) {
      if (event.type === STOP) return { ...snapshot, status: 'stopped' };
      if (event.type === SETTLE) return { ...snapshot, input: undefined, ...event.fields };
      receive(event);
      return snapshot;
    },
  };
}
