import { fail } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect, isDeepStrictEqual } from 'node:util';
import { PerdureError } from '@perdure/store';
import type { When } from '../api/contexts.ts';
import { type Behavior, behaviorOf, commandOf, eventTypeOf } from '../definition/behavior.ts';
import { checkId } from '../journal/layout.ts';
import { applyEvent } from '../journal/replay.ts';
import { dueTime } from '../messages/timers.ts';
import { persistentPath } from '../runtime/refs.ts';
import type { Thrown } from '../runtime/turn.ts';
import { clone } from '../values/clone.ts';
import { decode, encode } from '../values/codec.ts';
import { Parsing, parse, parseNow } from '../values/schema.ts';
import type { GivenOptions, Outcome } from './given.ts';

type Event = { readonly type: string; readonly data: unknown };

/** A state, and the events that led to it. It notes what would make a replay differ. */
class Fold {
  state: unknown;
  readonly events: Event[] = [];
  flaw: string | undefined;
  readonly #behavior: Behavior;
  readonly #id: string;

  constructor(behavior: Behavior, id: string) {
    this.#behavior = behavior;
    this.#id = id;
    this.state = clone(behavior.initial(id));
  }

  apply({ type: name, data }: Event): void {
    const type = eventTypeOf(this.#behavior, name);
    const text = encode(data, 'INVALID_EVENT', type.subject);
    const before = clone(this.state);
    const next = applyEvent(type, this.state, decode(text));
    if (!isDeepStrictEqual(this.state, before))
      this.flaw ??= `apply.${name} changes its state in place: return a new one`;
    this.state = next;
    this.events.push({ type: name, data: decode(text) });
  }

  /** Replays all events, a moment later, so that a use of the clock shows as well as one of chance. */
  async assertSound(states: readonly unknown[]): Promise<void> {
    if (this.flaw) fail(this.flaw);
    for (const started = Date.now(); Date.now() === started; ) await sleep(1);
    const again = new Fold(this.#behavior, this.#id);
    for (const [i, state] of states.entries()) {
      const event = this.events[i - 1];
      if (event) again.apply(event);
      if (isDeepStrictEqual(again.state, state)) continue;
      fail(
        `${event ? `apply.${event.type}` : 'initial'} is not deterministic: it gave ${inspect(state)}, then ${inspect(again.state)}`,
      );
    }
    if (!isDeepStrictEqual(again.state, this.state))
      fail('The handler changes ctx.state in place: only events may change it');
    if (this.#behavior.snapshot.every !== Infinity)
      encode(this.state, 'INVALID_EVENT', 'The state, which snapshots store,');
  }
}

/** Runs one command after some events, against a context that only takes notes. */
export async function rehearse(
  behavior: Behavior,
  past: readonly Event[],
  { id = 'test', deps, now = 0, metadata, ask }: GivenOptions<unknown>,
  name: string,
  input: unknown,
): Promise<Outcome> {
  const fold = new Fold(behavior, id);
  const states = [clone(fold.state)];
  const apply = (event: Event): void => {
    fold.apply(event);
    states.push(clone(fold.state));
  };
  for (const event of past) apply(event);

  const staged = nothingStaged();
  const timers = new Map<string, Outcome['timers'][number] | undefined>();
  const { signal } = new AbortController();
  let doom: Thrown | undefined;
  const refTo = (of: Behavior, other: string): { id: string; path: string } => ({
    id: other,
    path: persistentPath(of, other),
  });
  const letter = (target: Behavior, command: string, given: unknown): { command: string; input: unknown } => {
    const shape = commandOf(target, command);
    parse(shape, clone(given));
    return { command, input: decode(encode(given, 'INVALID_COMMAND', shape.subject)) };
  };
  const needsSystem = (what: string) => (): never => {
    throw new PerdureError('CONFIG', `${what}: test this command on a system with the store "memory:"`);
  };
  const ctx = {
    ...refTo(behavior, id),
    ...{ deps, now, metadata, signal, self: refTo(behavior, id), parent: undefined },
    get state() {
      return fold.state;
    },
    get seq() {
      return fold.events.length;
    },
    persist: (type: string, data: unknown) =>
      apply({ type, data: parseNow(eventTypeOf(behavior, type), data) }),
    afterCommit: (effect: (signal: AbortSignal) => unknown) => void staged.effects.push(() => effect(signal)),
    snapshot(): void {},
    schedule(timer: string, when: When, command: string, given: unknown): void {
      checkId(timer, 'name of a timer');
      timers.set(timer, { name: timer, at: dueTime(when, now), ...letter(behavior, command, given) });
    },
    cancel: (timer: string) => void timers.set(timer, undefined),
    send(definition: object, other: string, command: string, given: unknown): void {
      const target = behaviorOf(definition, true);
      checkId(other, 'actor id');
      staged.sends.push({ actor: target.name, id: other, ...letter(target, command, given) });
    },
    ref: (definition: object, other: string) => refTo(behaviorOf(definition, true), other),
    tell: ({ path }: { path: string }, command: string, given: unknown) =>
      void staged.tells.push({ path, command, input: clone(given) }),
    async ask({ path }: { path: string }, command: string, given: unknown): Promise<unknown> {
      if (fold.events.length > past.length)
        throw new PerdureError('DEADLOCK', 'ctx.ask came after ctx.persist: ask first');
      return (ask ?? needsSystem('ctx.ask has no answer without the option ask'))({
        path,
        command,
        input: given,
      });
    },
    fail(error: unknown): never {
      doom = { error };
      throw error;
    },
    spawn: needsSystem('ctx.spawn needs a system'),
    child: () => undefined,
    children: () => [],
  };

  let reply: unknown;
  try {
    const command = commandOf(behavior, name);
    const parsed = parse(command, clone(input));
    reply = await command.handle(ctx, parsed instanceof Parsing ? await parsed.output : parsed);
  } catch (error) {
    doom = { error };
  }
  await fold.assertSound(states);
  if (doom)
    return {
      ...nothingStaged(),
      state: states[past.length],
      reply: undefined,
      failed: true,
      error: doom.error,
    };
  for (const [timer, set] of timers) {
    if (set) staged.timers.push(set);
    else staged.cancelled.push(timer);
  }
  return {
    ...staged,
    events: fold.events.slice(past.length),
    state: fold.state,
    reply,
    failed: false,
    error: undefined,
  };
}

function nothingStaged(): Pick<Outcome, 'events' | 'sends' | 'timers' | 'cancelled' | 'tells' | 'effects'> {
  return { events: [], sends: [], timers: [], cancelled: [], tells: [], effects: [] };
}
