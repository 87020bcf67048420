import { type Codecs, PerdureError, quote } from '@perdure/actors';
import {
  type AnyActor,
  type AnyActorLogic,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyStateNode,
  createActor,
  fromTransition,
  type InspectionEvent,
} from 'xstate';
import { chartOf } from './chart.ts';
import { isMachine, kindOfLogic } from './logic.ts';
import { type Member, optionsOf, snapshotOf } from './member.ts';
import { Microsteps } from './microsteps.ts';
import { BY_SYSTEM_ID, ROOT, type StoredRef, storedRef, withoutRefs, withRefs } from './refs.ts';
import { missingActor, refusal } from './refusals.ts';
import type { Design, Restored, RestoredChild } from './restore.ts';
import { doneWithoutOutput } from './results.ts';
import { type Outputs, type SandboxHost, sandboxed, type Wires, wire } from './sandbox.ts';

/** What a step knows of its actor. */
export interface Host {
  readonly id: string;
  /** The number of the actor's last event. */
  readonly seq: number;
  readonly codecs: Codecs;
  /** Serves `self.send` in an action of a machine that has no children. */
  sendSelf(event: AnyEventObject): void;
  /** Serves the `send` of any ref in an action of a tree. */
  sendLater(to: string, event: AnyEventObject): void;
}

const MAX_DEPTH = 50;
const inert = fromTransition((state) => state, undefined);

/** XState's own actors for a machine and its children, which last for one step. */
export class Tree implements SandboxHost {
  readonly outputs: Outputs = { handled: false, delayed: new Map(), emitted: [], effects: [], received: [] };
  /** It has, or once had, more than a top machine and the promises which that invokes. */
  hasChildren = false;
  readonly #where: string;
  readonly #design: Design;
  readonly #host: Host;
  readonly #microsteps: Microsteps;
  readonly #byActor = new Map<object, Member>();
  readonly #byKey = new Map<string, Member>();
  #phase: 'restoring' | 'starting' | 'stepping' | 'over' = 'over';
  #names = 0;
  /** The child that `restore` is about to make. */
  #expected: RestoredChild | undefined;
  #lost: { readonly actor: AnyActor; readonly why: string } | undefined;
  /** XState would hand it to an `onError`, or throw it from a timeout. So it is kept, and all else comes to a halt. */
  #failure: { readonly error: unknown } | undefined;

  constructor(design: Design, host: Host, where: string) {
    this.#design = design;
    this.#host = host;
    this.#where = where;
    this.#microsteps = new Microsteps(design.name, design.chart.machine);
  }

  /** Each comes after its parent. */
  get members(): Iterable<Member> {
    return this.#byKey.values();
  }

  get codecs(): Codecs {
    return this.#host.codecs;
  }

  get root(): Member {
    return this.#byKey.get(ROOT) as Member;
  }

  get restoring(): boolean {
    return this.#phase === 'restoring';
  }

  get halted(): boolean {
    return this.restoring || this.#failure !== undefined;
  }

  memberOf(actor: unknown): Member | undefined {
    return this.#byActor.get(actor as object);
  }

  newName(): string {
    return `${this.#host.seq + 1}.${this.#names++}`;
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
  }

  refusal(feature: Parameters<typeof refusal>[2]): PerdureError {
    return refusal(this.#design.name, this.#where, feature);
  }

  missing(src: string): PerdureError {
    return missingActor(this.#design.name, this.#where, src);
  }

  /** It throws once the step has failed, since nothing else breaks XState's loop. */
  count(active: readonly AnyStateNode[] = [], transitions: readonly { source: AnyStateNode }[] = []): void {
    try {
      this.#microsteps.count(active, transitions);
    } catch (error) {
      this.fail(error);
    }
    if (this.#failure) throw this.#failure.error;
  }

  substitute(source: AnyActor | undefined): AnyEventObject | undefined {
    if (source === undefined || source !== this.#lost?.actor) return undefined;
    return doneWithoutOutput(source.id, this.#lost.why, (error) => this.fail(error));
  }

  find(key: string): Member | undefined {
    if (!key.startsWith(BY_SYSTEM_ID)) return this.#byKey.get(key);
    return this.#byActor.get(this.root.actor.system.get(key.slice(BY_SYSTEM_ID.length)));
  }

  start(input: unknown): void {
    this.#run('starting', () => {
      const actor = this.#createRoot({ input });
      const { status, error } = actor.getSnapshot();
      if (status === 'error') this.fail(error);
      else actor.start();
    });
  }

  restore({ state, snapshot, children }: Restored): void {
    this.#run('restoring', () => {
      this.hasChildren = state.children !== undefined;
      this.#createRoot({ snapshot: { ...snapshot, children: {} } });
      for (const pair of Object.entries(state.timers)) this.root.timers.set(...pair);
      for (const child of children) this.#restoreChild(child);
      for (const member of [...this.members]) {
        const own = snapshotOf(member);
        for (const field of ['context', 'input', 'output'] as const)
          if (field in own) Object.assign(own, { [field]: this.withRefs(own[field]) });
        if (own.status === 'active') member.actor.start();
      }
    });
  }

  deliver({ actor }: Member, event: AnyEventObject): void {
    this.#run('stepping', () => (actor.system as unknown as Wires)._relay(undefined, actor, event));
  }

  /** The promise is about to succeed, with an output that was not kept. */
  loseOutput({ actor }: Member, why: string): void {
    this.#lost = { actor, why };
  }

  /** `found` hears of each actor that the value refers to. */
  withoutRefs<T>(value: T, subject: string, found?: (member: Member) => void): T {
    return withoutRefs(value, subject, this.codecs, (ref) => {
      const member = this.#byActor.get(ref);
      this.hasChildren ||= member !== undefined;
      if (member) found?.(member);
      return this.addressOf(ref);
    });
  }

  addressOf(ref: object): StoredRef | undefined {
    const member = this.#byActor.get(ref);
    if (member === undefined) return undefined;
    return storedRef(member.actor.id, member.key);
  }

  withRefs<T>(value: T): T {
    return this.hasChildren ? withRefs(value, (ref) => (this.find(ref.key) ?? this.#gone(ref)).actor) : value;
  }

  #run(phase: 'restoring' | 'starting' | 'stepping', work: () => void): void {
    this.#phase = phase;
    try {
      work();
    } finally {
      this.#phase = 'over';
    }
    if (this.#failure) throw this.#failure.error;
  }

  #createRoot(options: { input?: unknown; snapshot?: AnyMachineSnapshot }): AnyActor {
    const inspect = (seen: InspectionEvent): void => this.#inspect(seen);
    const logic = this.#design.chart.machine as AnyActorLogic;
    return createActor(logic, { ...options, id: this.#host.id, logger: console.log, inspect });
  }

  #restoreChild(child: RestoredChild): Member {
    const { id, src, status, listedAs, systemId, syncSnapshot, timers = {} } = child.state;
    const parent = (this.#byKey.get(child.state.parent) as Member).actor;
    const snapshot = { ...child.snapshot, ...(child.state.kind === 'machine' && { children: {} }) };
    this.#expected = child;
    const options = { id, src, parent, snapshot, syncSnapshot, ...(status === 'active' && { systemId }) };
    const actor = createActor(child.logic ?? inert, options as object) as AnyActor;
    const member = this.#byActor.get(actor) as Member;
    for (const pair of Object.entries(timers)) member.timers.set(...pair);
    if (listedAs !== undefined) parent.getSnapshot().children[listedAs] = actor;
    if (status !== 'active') (actor as unknown as { _stop(): void })._stop();
    return member;
  }

  /** Stands for an actor that was forgotten while a timer or a message held its ref. */
  #gone({ id, key }: StoredRef): Member {
    const state = { parent: ROOT, id, kind: 'reducer', status: 'stopped' } as const;
    const snapshot = { status: state.status, output: undefined, error: undefined };
    return this.#restoreChild({
      key: key.startsWith(BY_SYSTEM_ID) ? undefined : key,
      state,
      logic: undefined,
      snapshot,
    });
  }

  #inspect(seen: InspectionEvent): void {
    if (seen.type === '@xstate.actor') this.#adopt(seen.actorRef as AnyActor);
    if (seen.type !== '@xstate.microstep') return;
    const transitions = seen._transitions;
    if (this.#phase === 'stepping' && transitions.some(({ target, actions }) => target || actions.length > 0))
      this.outputs.handled = true;
    this.count((seen.snapshot as AnyMachineSnapshot)._nodes, transitions);
  }

  /** XState announces an actor before it computes its first snapshot, which is in time to swap its logic. */
  #adopt(actor: AnyActor): void {
    const expected = this.#expected;
    this.#expected = undefined;
    const parent = actor._parent && this.#byActor.get(actor._parent);
    const logic: AnyActorLogic | undefined = expected ? expected.logic : actor.logic;
    const member: Member = {
      key: parent ? (expected?.key ?? this.newName()) : ROOT,
      actor,
      parent,
      kind: expected?.state.kind ?? kindOfLogic(actor.logic) ?? 'callback',
      src: expected || !parent ? expected?.state.src : sourceIn(parent, actor),
      logic,
      chart: parent ? (isMachine(logic) ? chartOf(logic) : undefined) : this.#design.chart,
      timers: new Map(),
      live: false,
      run: expected?.state.run,
    };
    this.#byActor.set(actor, member);
    this.#byKey.set(member.key, member);
    actor.logic = sandboxed(member, this);
    actor.send = (event: AnyEventObject): void => this.#send(member, event);
    this.#refuseListeners(member);
    if (parent === undefined) wire(actor.system as unknown as Wires, this);
    else this.#adoptChild(member, expected === undefined);
  }

  /** A listener would last for one step. */
  #refuseListeners(member: Member): void {
    const { actor, parent } = member;
    // The error is in its snapshot. With no listener, XState would also throw it from a timeout.
    if (parent === undefined) actor.subscribe({ error() {} });
    const refuse = (): never => {
      const error = this.refusal('subscribe');
      // Else it would count as the throw of a child, which is stored.
      this.fail(error);
      throw error;
    };
    // XState itself subscribes once, to serve `syncSnapshot`.
    const subscribe = actor.subscribe.bind(actor) as (observer: unknown) => unknown;
    let allowed = optionsOf(member).syncSnapshot ? 1 : 0;
    Object.assign(actor, {
      on: refuse,
      subscribe: (observer: unknown) => (allowed-- > 0 ? subscribe(observer) : refuse()),
    });
  }

  #adoptChild(member: Member, isNew: boolean): void {
    const { actor, key, kind, logic, src } = member;
    // XState counts its ids anew in each process, so after a restart a new child could get that of a stored one.
    if (actor.id === actor.sessionId) actor.id = `x:${key}`;
    actor.sessionId = `x:${key}`;
    if (!isNew) return;
    this.hasChildren ||= kind !== 'promise';
    if (kindOfLogic(logic as AnyActorLogic) === undefined) this.fail(this.refusal('logic'));
    if (src === undefined) this.fail(this.refusal('unnamed'));
    if (depthOf(member) <= MAX_DEPTH) return;
    const problem = `has children more than ${MAX_DEPTH} levels deep, down to ${quote(src ?? '')}`;
    this.fail(
      new PerdureError(
        'LIMIT',
        `The machine of ${this.#design.name} ${problem}: end the recursion with a guard`,
      ),
    );
  }

  /** Within a step it is part of that. From an action, which runs after the commit, it takes a command. */
  #send(member: Member, event: AnyEventObject): void {
    const { actor, key } = member;
    if (key === ROOT && !this.hasChildren) this.#host.sendSelf(event);
    else if (this.#phase === 'over')
      this.#host.sendLater(key, this.withoutRefs(event, 'An event from an action'));
    else (actor.system as unknown as Wires)._relay(undefined, actor, event);
  }
}

/** The name under which a child's logic is found again. */
function sourceIn({ chart }: Member, { src }: AnyActor): string | undefined {
  return typeof src === 'string' ? src : [...(chart?.sources ?? [])].find(([, logic]) => logic === src)?.[0];
}

function depthOf({ parent }: Member): number {
  return parent ? depthOf(parent) + 1 : 0;
}
