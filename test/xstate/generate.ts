import {
  assign,
  createMachine,
  enqueueActions,
  forwardTo,
  fromCallback,
  fromPromise,
  fromTransition,
  raise,
  sendParent,
  sendTo,
  stopChild,
} from 'xstate';
import { randomFrom } from '../store/random.ts';

export const TICK = 10;
export const TYPES = ['A', 'B', 'C', 'D'];

/** All that a generated tree does to the outside, and all of its code that has run. */
export function newWorld() {
  return {
    actions: [],
    heard: [],
    calls: 0,
    labels: 0,
    /** Each send and each `always` takes one, so every step ends. */
    fuel: 10,
    promises: new Map(),
    callbacks: new Map(),
  };
}

/** A tree of machines. The same seed gives the same one for any world. */
export function generate(seed, world) {
  const below = randomFrom(seed);
  const pick = (items) => items[below(items.length)];
  const some = (most, make) => Array.from({ length: below(most + 1) }, (_, n) => make(n));
  let names = 0;

  const workers = {
    promise: fromPromise(
      ({ input, signal }) =>
        new Promise((resolve, reject) => {
          world.promises.set(input, { resolve, reject });
          signal.addEventListener('abort', () => world.promises.delete(input));
        }),
    ),
    callback: fromCallback(({ input, sendBack, receive }) => {
      world.callbacks.set(input, sendBack);
      receive(({ type }) => world.heard.push(`${input} ${type}`));
      return () => world.callbacks.delete(input);
    }),
    reducer: fromTransition(({ n }, { type }) => ({ n: n * 2 + type.length }), { n: 1 }),
  };
  const label = () => ++world.labels;
  /** The context is a hash of all that has happened, in its order. */
  const mix = (part = () => 0, salt = ++names) =>
    assign({
      n({ context, event }) {
        world.calls++;
        return (context.n * 31 + salt + part(event)) % 1_000_003;
      },
    });
  const fuelled = (action) => enqueueActions(({ enqueue }) => world.fuel-- > 0 && enqueue(action));
  const event = () => ({ type: pick(TYPES) });
  const options = () => pick([{}, {}, { delay: TICK * (1 + below(3)) }]);

  function machine(depth) {
    const id = `m${++names}`;
    const actors = {
      ...workers,
      ...(depth < 2 && { first: machine(depth + 1), second: machine(depth + 1) }),
    };
    const source = () =>
      pick(depth < 2 ? ['first', 'second', 'first', ...Object.keys(workers)] : Object.keys(workers));
    const note =
      (what = ++names) =>
      ({ context, event }) =>
        world.actions.push(`${what} ${event.type} ${context.n}`);
    const toSpawned = (send) => enqueueActions(({ enqueue, context }) => context.spawned && enqueue(send));
    const spawnOne = (src = source(), syncSnapshot = below(3) === 0) =>
      enqueueActions(({ enqueue, context }) => {
        if (context.spawned) enqueue(stopChild(context.spawned));
        enqueue.assign({ spawned: ({ spawn }) => spawn(src, { input: label(), syncSnapshot }) });
      });
    const action = () =>
      pick([
        mix,
        note,
        spawnOne,
        () => fuelled(raise(event(), options())),
        () => fuelled(sendTo(({ self }) => self, event(), options())),
        () => fuelled(toSpawned(sendTo(({ context }) => context.spawned, event(), options()))),
        () => (depth > 0 ? fuelled(sendParent(event(), options())) : mix()),
        () => (depth > 0 ? fuelled(sendParent(event())) : note()),
      ])();
    const guard =
      (rest = below(3)) =>
      ({ context }) =>
        ++world.calls && context.n % 3 !== rest;
    const transition = (targets) => ({
      target: pick([undefined, ...targets]),
      reenter: below(4) === 0,
      guard: pick([undefined, guard()]),
      actions: some(2, action),
    });

    function state(targets, level) {
      const config = {
        entry: some(1, action),
        exit: some(1, () => pick([mix, note])()),
        on: Object.fromEntries(some(3, () => [pick(TYPES), transition(targets)])),
        after: Object.fromEntries(some(1, () => [TICK * (1 + below(3)), transition(targets)])),
        always: some(level, () => ({
          ...transition(targets),
          guard: ({ event }) => event.type < 'C' && world.fuel-- > 0,
        })),
        ...(level === 0 && below(4) === 0 && regions(1)),
      };
      if (below(2) === 0) return config;
      const child = `child${++names}`;
      config.on[pick(TYPES)] = {
        actions: fuelled(pick([forwardTo(child), sendTo(child, event(), options())])),
      };
      const ending = (part) => ({ target: pick([undefined, ...targets]), actions: mix(part) });
      const invoke = {
        id: child,
        src: source(),
        input: label,
        onDone: ending(({ output }) => output),
        onError: ending(({ error }) => error.message.length),
        onSnapshot: pick([undefined, { actions: mix(({ snapshot }) => snapshot.context?.n ?? 0) }]),
      };
      return { ...config, invoke };
    }

    function compound(level, more = {}) {
      const keys = ['a', 'b', 'c'].slice(0, 2 + below(2));
      const targets = [...keys, ...keys, ...Object.keys(more)];
      const states = Object.fromEntries(keys.map((key) => [key, state(targets, level)]));
      return { initial: 'a', states: { ...states, ...more } };
    }

    const regions = (level) =>
      below(2) === 0
        ? compound(level)
        : { type: 'parallel', states: { x: compound(level), y: compound(level) } };

    const top = compound(0, depth > 0 ? { end: { type: 'final' } } : {});
    const throws = { D: { guard: guard(), actions: assign(() => JSON.parse('{')) } };
    const on = {
      'xstate.error.*': { actions: mix() },
      'xstate.done.actor.*': { actions: mix(({ output }) => output) },
      'xstate.snapshot.*': { actions: mix() },
      // XState leaves the children of a machine that throws running, so only one that has none may throw.
      ...(depth === 2 && below(3) === 0 && throws),
    };
    const config = on.D ? { initial: 'a', states: { a: {} } } : top;
    return createMachine(
      { id, context: { n: 0 }, output: ({ context }) => context.n, on, ...config },
      { actors },
    );
  }
  return machine(0);
}
