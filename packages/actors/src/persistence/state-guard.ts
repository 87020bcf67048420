import { applyNewEvent, type Codecs, type Replayed } from '@perdure/journal';
import { realTime } from '@perdure/store';
import type { Log } from '../background/worker.ts';
import type { Behavior, EventType, HookName } from '../definition/behavior.ts';
import type { Identity } from '../kernel/observer.ts';
import { Picture } from './picture.ts';

/** Each command, effect and `apply` is checked so many times for sure, and then as the budget allows. */
const FIRST_RUNS = 16;
/** A state of more values is left to the budget from the start, or those runs would hold up the event loop. */
const LARGEST_OWED = 20_000;
/** After a check, a type of actor has no other for this long, by value: some 200 times what a value costs. */
const PAUSE_MS_PER_VALUE = 0.03;
/** What a check costs before its first value, in values. */
const VALUES_PER_CHECK = 8;
/** A quiet time saves up for later checks, up to this much. */
const LONGEST_SAVING_MS = 1000;
/** Up to this many values, a copy of the state is quicker than a wait for the commit. */
const LARGEST_COPY = 1000;

/** An event may never come, and the actor must not do without its pipeline for ever. */
const CAUTIOUS_WAITS = 64;

/** Code that gets the state, such as a `Command`. */
export interface Borrower {
  readonly subject: string;
}

/** What is known about one type of actor. */
interface Habits {
  readonly hooks: Partial<Record<HookName, Borrower>>;
  nextCheckAt: number;
  /** The events whose `apply` has not been watched yet, and how many more turns wait for their effects because of that. */
  readonly unseen: Set<Borrower>;
  waits: number;
  /** Some `apply` changes the state in place. */
  inPlace: boolean;
}

/** What is known about one object that was in a state. */
interface Sighting {
  readonly owner: string;
  shared: boolean;
  /** The event whose `apply` has changed it. */
  changedBy: Borrower | undefined;
}

/** Keeps memory equal to the journal. It compares the state before and after the user's code, in a sample of runs. */
export class StateGuard {
  readonly #log: Log;
  readonly #codecs: Codecs;
  readonly #habits = new Map<Behavior, Habits>();
  /** How many more runs of each are checked for sure. */
  readonly #owed = new Map<Borrower, number>();
  /** Kept only once some `apply` works in place, since until then sharing does no harm. */
  #sightings: WeakMap<object, Sighting> | undefined;

  constructor(log: Log, codecs: Codecs) {
    this.#log = log;
    this.#codecs = codecs;
  }

  hookOf(actor: Identity, hook: HookName): Borrower {
    const { hooks } = this.#habitsOf(actor);
    hooks[hook] ??= { subject: `${hook} of ${actor.behavior.name}` };
    return hooks[hook];
  }

  alwaysCheck(borrower: Borrower): void {
    this.#owed.set(borrower, Infinity);
  }

  /** Whether this run is one that must be checked. */
  isOwed(borrower: Borrower): boolean {
    const owed = this.#owed.get(borrower) ?? FIRST_RUNS;
    if (owed > 0) this.#owed.set(borrower, owed - 1);
    return owed > 0;
  }

  /** A picture of the state, if it is owed or the budget allows one. */
  sample(actor: Identity, by: Borrower, state: unknown, owed: boolean): Picture | undefined {
    if (typeof state !== 'object' || state === null) return undefined;
    const habits = this.#habitsOf(actor);
    if (owed) {
      const isNeeded = this.#owed.get(by) === Infinity || habits.unseen.has(by);
      const picture = new Picture(state, this.#codecs, isNeeded ? Infinity : LARGEST_OWED);
      if (!picture.isCut) return picture;
    }
    const now = realTime.now();
    if (now < habits.nextCheckAt) return undefined;
    const picture = new Picture(state, this.#codecs);
    const pauseMs = (picture.size + VALUES_PER_CHECK) * PAUSE_MS_PER_VALUE;
    habits.nextCheckAt = Math.max(habits.nextCheckAt, now - LONGEST_SAVING_MS) + pauseMs;
    return picture;
  }

  /** Whether code that must only read has changed the state. If so, all its later runs are checked. */
  wasChanged(actor: Identity, borrower: Borrower, picture: Picture | undefined, part = ''): boolean {
    if (picture === undefined) return false;
    this.#note(actor, picture, [], borrower);
    if (picture.changed().length === 0) return false;
    this.alwaysCheck(borrower);
    this.#log.warnOnce(
      `state ${borrower.subject}`,
      `${borrower.subject} changes ctx.state in place${part}, as it did for ${actor.title}. No event explains that, so ` +
        'the actor goes back to its journal each time: persist an event, or work on a copy',
    );
    return true;
  }

  /** Applies a new event, and learns whether that works in place. */
  apply(actor: Identity, type: EventType, state: unknown, data: unknown): unknown {
    const picture = this.sample(actor, type, state, this.isOwed(type));
    const next = applyNewEvent(actor.behavior, actor.id, type, state, data);
    if (picture === undefined) return next;
    const habits = this.#habitsOf(actor);
    const changed = picture.changed();
    habits.unseen.delete(type);
    habits.inPlace ||= changed.length > 0 || (picture.isPartial && next === state);
    if (changed.length > 0) this.#sightings ??= new WeakMap();
    this.#note(actor, picture, changed, type);
    return next;
  }

  /**
   * A turn has left effects, which may read its state. Where a later `apply` could change that, the actor goes on
   * with a copy, or else must wait until the effects have run.
   */
  lend(actor: Identity, head: Replayed): 'copied' | 'wait' | 'shared' {
    const habits = this.#habitsOf(actor);
    if (typeof head.state !== 'object') return 'shared';
    if (!habits.inPlace) return habits.unseen.size > 0 && habits.waits-- > 0 ? 'wait' : 'shared';
    const { isPartial, repeated } = new Picture(head.state, this.#codecs, LARGEST_COPY);
    if (isPartial || repeated.size > 0) return 'wait';
    try {
      head.state = this.#codecs.clone(head.state);
      return 'copied';
    } catch {
      return 'wait';
    }
  }

  /** An effect of a turn that has got no copy reads the state after later events. */
  readLate(actor: Identity, { subject }: Borrower): void {
    if (!this.#habitsOf(actor).inPlace) return;
    this.#log.warnOnce(
      `effect ${subject}`,
      `${subject} has an effect that reads ctx.state after later events have changed it in place, as it did for ` +
        `${actor.title}: read it before the effect's first await, or let apply return a new state`,
    );
  }

  #habitsOf({ behavior }: Identity): Habits {
    let habits = this.#habits.get(behavior);
    if (habits === undefined) {
      habits = {
        hooks: {},
        nextCheckAt: -Infinity,
        unseen: new Set(behavior.events.values()),
        waits: CAUTIOUS_WAITS,
        inPlace: false,
      };
      this.#habits.set(behavior, habits);
    }
    return habits;
  }

  /** A replay or a snapshot gives each place an object of its own, and a change to one then misses the others. */
  #note(actor: Identity, picture: Picture, changed: readonly object[], by: Borrower): void {
    const sightings = this.#sightings;
    if (sightings === undefined) return;
    const { path } = actor;
    const isChanged = new Set(changed);
    for (const object of picture.objects()) {
      const seen = sightings.get(object) ?? { owner: path, shared: false, changedBy: undefined };
      sightings.set(object, seen);
      seen.shared ||= seen.owner !== path;
      if (isChanged.has(object)) seen.changedBy = by;
      const isTwice = isChanged.has(object) && picture.repeated.has(object);
      if (seen.changedBy === undefined || !(seen.shared || isTwice)) continue;
      const holders = isTwice
        ? `two places in the state of ${actor.title}`
        : `${actor.title} and another actor`;
      this.#log.warnOnce(
        `shared ${seen.changedBy.subject}`,
        `${seen.changedBy.subject} has an apply that changes an object in place which ${holders} share, so the state ` +
          'may differ after a restart: put a copy into the state, or let apply return new objects',
      );
    }
  }
}
