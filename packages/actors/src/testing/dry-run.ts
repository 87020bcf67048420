import {
  type Codec,
  type Codecs,
  type CodecsFor,
  isThenable,
  type Metadata,
  type Repeat,
} from '@perdure/journal';
import { checkId, PerdureError } from '@perdure/store';
import type { When } from '../api/contexts.ts';
import type { AskOptions, EventOf } from '../api/refs.ts';
import { type Behavior, CODECS, commandOf, eventTypeOf, persistentPath } from '../definition/behavior.ts';
import { checkFunction } from '../definition/checks.ts';
import { behaviorOf } from '../definition/define.ts';
import { Parsing, parse, parseNow, type Shape } from '../definition/schema.ts';
import { compiledTask } from '../definition/task.ts';
import { checkedRunOptions, type RunNames } from '../delivery/tasks.ts';
import { firstRun } from '../delivery/when.ts';
import { askOptionNames, checkSending, tellOptionNames } from '../kernel/post.ts';
import type { Thrown } from '../kernel/turn.ts';
import { type Event, Fold } from './fold.ts';

/** What a command did. If it threw, it staged nothing. */
export interface Outcome<Events = Record<string, unknown>, State = unknown, Value = unknown> {
  readonly events: EventOf<Events>[];
  readonly state: State;
  readonly reply: Value | undefined;
  readonly error: unknown;
  readonly failed: boolean;
  readonly sends: { actor: string; id: string; command: string; input: unknown }[];
  /** The timers that it leaves set. */
  readonly timers: { name: string; at: number; command: string; input: unknown; repeat?: Repeat }[];
  /** The tasks that it leaves requested, each with the options that it was given. */
  readonly tasks: { task: string; input: unknown; name?: string; onDone?: string; onFail?: string }[];
  /** The names of the timers and tasks that it leaves cancelled. */
  readonly cancelled: string[];
  readonly tells: { path: string; command: string; input: unknown }[];
  /** What it gave to `ctx.afterCommit`. Nothing has run them. */
  readonly effects: (() => unknown)[];
}

export interface GivenOptions<Deps, Instances = Codec['type']['prototype']> {
  /** `test` by default. */
  readonly id?: string;
  readonly deps?: Deps;
  /** What `ctx.now` is. 0 by default. */
  readonly now?: number;
  readonly metadata?: Metadata;
  /** As for `createSystem`. */
  readonly codecs?: CodecsFor<Instances>;
  /** Asks `ctx.ask`. */
  ask?(request: { path: string; command: string; input: unknown }): unknown;
}

const refMethods = ['ask', 'tell', 'children', 'subscribe', 'history', 'stateAt', 'erase'];

/** Runs one command after some events, against a context that only takes notes. */
export async function dryRun(
  behavior: Behavior,
  past: readonly Event[],
  { id = 'test', deps, now = 0, metadata, ask }: Omit<GivenOptions<unknown>, 'codecs'>,
  codecs: Codecs,
  name: string,
  input: unknown,
): Promise<Outcome> {
  const fold = new Fold(behavior, id, codecs);
  for (const event of past) fold.apply(event);
  const before = codecs.clone(fold.state);

  const staged = nothingStaged();
  const named = new Map<string | symbol, Outcome['timers' | 'tasks'][number] | undefined>();
  const { signal } = new AbortController();
  let failure: Thrown | undefined;
  let ended = false;
  const behaviors = new WeakMap<object, Behavior>();
  const refTo = (of: Behavior, other: string): object => {
    checkId(other, 'actor id');
    const methods = refMethods.map((method) => [method, needsSystem(`ref.${method} needs a system`)]);
    const ref = { id: other, path: persistentPath(of, other), ...Object.fromEntries(methods) };
    behaviors.set(ref, of);
    return ref;
  };
  const message = (ref: { path: string }, command: string, given: unknown): Outcome['tells'][number] => {
    // A ref that the test itself hands in, as a dependency say, has no schemas to check against.
    const target = behaviors.get(ref);
    if (target) parse(commandOf(target, command), codecs.clone(given));
    return { path: ref.path, command, input: codecs.clone(given) };
  };
  const stored = (
    target: Behavior,
    command: string,
    given: unknown,
  ): { command: string; input: unknown } => ({
    command,
    input: storable(commandOf(target, command), given, codecs),
  });
  const assertOpen = (method: string): void => {
    if (!ended) return;
    throw new PerdureError(
      'INVALID_EVENT',
      `ctx.${method} came after its command had ended: await all work inside the handler`,
    );
  };
  const ctx = {
    ...{ id, path: persistentPath(behavior, id), self: refTo(behavior, id), parent: undefined },
    ...{ deps, now, metadata, signal, [CODECS]: codecs },
    get state() {
      return fold.state;
    },
    get seq() {
      return fold.events.length;
    },
    persist(type: string, data: unknown): void {
      assertOpen('persist');
      fold.apply({ type, data: parseNow(eventTypeOf(behavior, type), data) });
    },
    currentState: () => fold.state,
    afterCommit(effect: (signal: AbortSignal) => unknown): void {
      assertOpen('afterCommit');
      checkFunction(effect, 'The effect given to afterCommit');
      staged.effects.push(() => effect(signal));
    },
    snapshot(): void {
      assertOpen('snapshot');
      fold.isStored = true;
    },
    schedule(timer: string, when: When | Repeat, command: string, given: unknown): void {
      assertOpen('schedule');
      checkId(timer, 'name of a timer');
      const { at, repeat } = firstRun(when, now);
      named.set(timer, { name: timer, at, ...stored(behavior, command, given), ...(repeat && { repeat }) });
    },
    run(definition: object, given: unknown, options: RunNames = {}): void {
      assertOpen('run');
      const task = compiledTask(definition);
      const set = Object.entries(checkedRunOptions(behavior, options)).filter(
        ([, value]) => value !== undefined,
      );
      named.set(options.name ?? Symbol(), {
        task: task.name,
        input: storable(task, given, codecs),
        ...Object.fromEntries(set),
      });
    },
    cancel(timer: string): void {
      assertOpen('cancel');
      checkId(timer, 'name of a timer');
      named.set(timer, undefined);
    },
    send(definition: object, other: string, command: string, given: unknown): void {
      assertOpen('send');
      const target = behaviorOf(definition, true);
      checkId(other, 'actor id');
      staged.sends.push({ actor: target.name, id: other, ...stored(target, command, given) });
    },
    deadLetters: async () => [],
    ref: (definition: object, other: string) => refTo(behaviorOf(definition, true), other),
    tell(ref: { path: string }, command: string, given: unknown, options?: AskOptions): void {
      checkSending(options, tellOptionNames, codecs);
      staged.tells.push(message(ref, command, given));
    },
    async ask(
      ref: { path: string },
      command: string,
      given: unknown,
      options?: AskOptions,
    ): Promise<unknown> {
      checkSending(options, askOptionNames, codecs);
      const request = message(ref, command, given);
      if (!ended && request.path === ctx.path)
        throw new PerdureError('DEADLOCK', 'This ask would wait for itself: use ctx.tell or ctx.send');
      if (!ended && fold.events.length > past.length)
        throw new PerdureError('DEADLOCK', 'ctx.ask came after ctx.persist: ask first');
      return (ask ?? needsSystem('ctx.ask has no answer without the option ask'))(request);
    },
    fail(error: unknown): never {
      failure = { error };
      throw error;
    },
    spawn: needsSystem('ctx.spawn needs a system'),
    child: () => undefined,
    children: () => [],
  };

  let reply: unknown;
  try {
    const command = commandOf(behavior, name);
    const parsed = parse(command, codecs.clone(input));
    const result = command.handle(needingThis(ctx), parsed instanceof Parsing ? await parsed.output : parsed);
    reply = codecs.clone(isThenable(result) ? await result : result);
  } catch (error) {
    failure = { error };
  }
  ended = true;
  failure ??= fold.thrown;
  fold.assertSound();
  if (failure)
    return {
      ...nothingStaged(),
      state: before,
      reply: undefined,
      failed: true,
      error: failure.error,
    };
  for (const [key, set] of named) {
    if (set === undefined) staged.cancelled.push(key as string);
    else if ('task' in set) staged.tasks.push(set);
    else staged.timers.push(set);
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

/** The methods of a system's `ctx` do not work once they are taken off it, so these must not either. */
function needingThis<Context extends Record<string, unknown>>(ctx: Context): Context {
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(ctx))) {
    if (typeof value !== 'function' || name === 'deps') continue;
    function method(this: unknown, ...given: unknown[]): unknown {
      if (this !== undefined) return value(...given);
      throw new TypeError(`${name} was taken off its ctx: call it as ctx.${name}(…)`);
    }
    Object.assign(ctx, { [name]: method });
  }
  return ctx;
}

/** An input as it would come back from the store. */
function storable(shape: Shape, given: unknown, codecs: Codecs): unknown {
  parse(shape, codecs.clone(given));
  return codecs.decode(codecs.encode(given, 'INVALID_COMMAND', shape.subject));
}

function needsSystem(what: string): () => never {
  return () => {
    throw new PerdureError('CONFIG', `${what}: test this command on a system with the store "memory:"`);
  };
}

function nothingStaged(): Pick<
  Outcome,
  'events' | 'sends' | 'timers' | 'tasks' | 'cancelled' | 'tells' | 'effects'
> {
  return { events: [], sends: [], timers: [], tasks: [], cancelled: [], tells: [], effects: [] };
}
