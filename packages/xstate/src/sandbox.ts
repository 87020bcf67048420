import { type Codecs, describe, type PerdureError } from '@perdure/actors';
import type { AnyActor, AnyActorLogic, AnyActorScope, AnyEventObject, ExecutableActionObject } from 'xstate';
import { startingWith } from './chart.ts';
import { type Member, STOP, standIn } from './member.ts';
import { AFTER } from './restore.ts';
import { storableError } from './results.ts';

// XState's own actors run each step, so the events between them come in XState's order. But a step may yet fail to
// be stored. So what they would do to the world, or later, is only noted here.

/** What a step leaves to be carried out. */
export interface Outputs {
  /** A machine took a transition or listed an action, or a child got an event. */
  handled: boolean;
  /** By the name of its timer, each event that was sent with a delay; and its target, if that is not its sender. */
  readonly delayed: Map<string, { afterMs: number; event: AnyEventObject | undefined; to?: string }>;
  readonly emitted: AnyEventObject[];
  /** The user's own actions. */
  readonly effects: (() => unknown)[];
  /** What was sent to callbacks, each with the callback's key. */
  readonly received: [key: string, event: AnyEventObject][];
}

export interface SandboxHost {
  readonly codecs: Codecs;
  readonly outputs: Outputs;
  /** No event is to be taken: the tree is being restored, or the step has failed. */
  readonly halted: boolean;
  readonly restoring: boolean;
  hasChildren: boolean;
  memberOf(actor: unknown): Member | undefined;
  /** A name that this actor has never used. */
  newName(): string;
  /** Fails the whole step. */
  fail(error: unknown): void;
  refusal(feature: 'foreign'): PerdureError;
  missing(src: string): PerdureError;
  /** Counts an event that no machine takes against the limit of microsteps. */
  count(): void;
  withoutRefs<T>(value: T, subject: string): T;
  /** What the parent gets in place of a promise's own event. */
  substitute(source: AnyActor | undefined): AnyEventObject | undefined;
}

/** The parts of an XState system through which its actors reach each other and the clock. */
export interface Wires {
  _relay(source: AnyActor | undefined, target: AnyActor, event: AnyEventObject): void;
  readonly scheduler: {
    schedule(source: AnyActor, target: AnyActor, event: AnyEventObject, delay: number, id?: string): void;
    cancel(source: AnyActor, id: string): void;
  };
}

/** These act only through the system. Any other action may reach the world. */
const INNER_ACTIONS = new Set(
  ['raise', 'cancel', 'sendTo', 'spawnChild', 'stopChild', 'emit'].map((name) => `xstate.${name}`),
);

/** Keeps a system's events within the tree, and turns its timeouts into durable timers. */
export function wire(system: Wires, host: SandboxHost): void {
  const relay = system._relay;
  system._relay = (source, target, event) => {
    if (host.halted) return;
    if (host.memberOf(target) === undefined) return host.fail(host.refusal('foreign'));
    const failed = source !== undefined && event.type.startsWith('xstate.error.actor.');
    const kept = failed ? { ...event, error: storableError(event.error, host.codecs) } : event;
    relay(source, target, host.substitute(source) ?? kept);
  };
  system.scheduler.schedule = (source, target, given, afterMs, ownId) => {
    const [sender, receiver] = [host.memberOf(source), host.memberOf(target)];
    if (sender === undefined || receiver === undefined) return host.fail(host.refusal('foreign'));
    const timer = host.newName();
    const id = ownId ?? timer;
    sender.timers.set(id, { timer });
    if (receiver !== sender) host.hasChildren = true;
    try {
      const event = id.startsWith(AFTER) ? undefined : host.withoutRefs(given, 'A delayed event');
      host.outputs.delayed.set(timer, { afterMs, event, ...(receiver !== sender && { to: receiver.key }) });
    } catch (error) {
      host.fail(error);
    }
  };
  system.scheduler.cancel = (source, id) => void host.memberOf(source)?.timers.delete(id);
}

/** What a member's actor runs in place of the user's logic. */
export function sandboxed(member: Member, host: SandboxHost): AnyActorLogic {
  const { kind, key, parent } = member;
  const { outputs } = host;
  const receive = (event: AnyEventObject): void => {
    if (kind !== 'callback') return;
    outputs.received.push([key, event]);
    outputs.handled = true;
  };
  const own = kind === 'reducer' ? member.logic : member.chart?.machine;
  const logic = own ?? standIn(receive);
  return {
    getInitialSnapshot(scope, input) {
      host.count();
      startingWith.set(scope.self, host.codecs);
      return logic.getInitialSnapshot(scopeOf(member, scope, host), input);
    },
    start(snapshot, scope) {
      member.live = true;
      if (!host.restoring) own?.start?.(snapshot, scope);
    },
    transition(snapshot, event, scope) {
      if (event.type === STOP) member.live = false;
      if (host.halted) return snapshot;
      try {
        if (kind === 'reducer') host.count();
        const next = logic.transition(snapshot, event, scopeOf(member, scope, host));
        outputs.handled ||= next !== snapshot;
        return next;
      } catch (error) {
        // A child's throw is for its parent's `onError`. The top machine's is for the caller.
        if (parent === undefined) host.fail(error);
        throw error;
      }
    },
    getPersistedSnapshot: (snapshot, options) => own?.getPersistedSnapshot(snapshot, options) ?? snapshot,
  };
}

function scopeOf({ actor, parent }: Member, scope: AnyActorScope, host: SandboxHost): AnyActorScope {
  const { outputs } = host;
  const actionExecutor = (action: ExecutableActionObject): void => {
    const { type, info, params, exec } = action;
    const spawned = params as { actorRef?: unknown; src?: unknown };
    outputs.handled = true;
    if (type === 'xstate.spawnChild' && !spawned.actorRef) host.fail(host.missing(describe(spawned.src)));
    else if (INNER_ACTIONS.has(type)) scope.actionExecutor(action);
    else if (exec)
      scope.actionExecutor({ ...action, exec: () => outputs.effects.push(() => exec(info, params)) });
  };
  const emit = parent ? scope.emit : (event: AnyEventObject): void => void outputs.emitted.push(event);
  return { ...scope, id: actor.id, sessionId: actor.sessionId, actionExecutor, emit };
}
