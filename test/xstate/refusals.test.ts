import { defineMachineActor } from 'perdure/xstate';
import { expect, test, vi } from 'vitest';
import {
  assign,
  createEmptyActor,
  createMachine,
  enqueueActions,
  fromCallback,
  fromEventObservable,
  fromObservable,
  fromPromise,
  fromTransition,
  sendParent,
  spawnChild,
} from 'xstate';
import { z } from 'zod';
import { rig } from './rig.ts';

const promise = fromPromise(async () => {});
const observable = fromObservable(() => ({ subscribe() {} }));
const subscriber = createMachine({
  entry: assign(({ self }) => ({ subscription: self.subscribe(() => {}) })),
});

function define(state, options = {}) {
  const machine = createMachine(
    {
      id: 'm',
      context: {},
      initial: 'a',
      states: { a: { on: { GO: 'b' } }, b: { initial: 'c', states: { c: state } } },
    },
    {
      actors: { promise, observable, subscriber, child: createMachine({}) },
      actions: { notify: sendParent({ type: 'X' }) },
    },
  );
  return defineMachineActor({ name: 'job', machine, ...options });
}

test.each([
  ['sendParent', { always: { guard: () => false, actions: { type: 'notify' } } }],
  ['observable', { invoke: [{ src: 'promise' }, { src: observable }] }],
  ['observable', { entry: spawnChild(fromEventObservable(() => ({ subscribe() {} }))) }],
  [
    'custom actor logic',
    { invoke: { src: { transition: (state) => state, getInitialSnapshot: () => ({}) } } },
  ],
  ['"missing"', { entry: spawnChild('missing') }],
  ['"missing"', { invoke: { src: 'missing' } }],
])('%s is refused at definition, with its state', (feature, state) => {
  expect(() => define(state)).toThrow(
    expect.objectContaining({
      code: 'CONFIG',
      message: expect.stringMatching(`of job (uses|invokes) .*${feature}.*"m.b.c"`),
    }),
  );
});

test('what a child machine uses is refused at definition too', () => {
  const child = createMachine({ id: 'child', invoke: { src: observable } });
  expect(() => define({ invoke: { src: child } })).toThrow(/an observable .* in the state "child"/);
});

test('a promise is known by what it does, whatever its code looks like', async () => {
  const logic = fromPromise(async () => 7);
  const rewritten = { ...logic, transition: (...args) => logic.transition(...args) };
  const onDone = { actions: assign({ result: ({ event }) => event.output }) };
  const it = await rig(define({ invoke: { src: rewritten, onDone } }));
  await it.send('GO');
  await expect.poll(async () => (await it.get()).context).toEqual({ result: 7 });
});

test("telling the kinds of logic apart runs none of the user's code", () => {
  const mine = vi.fn();
  for (const from of [fromCallback, fromPromise, fromTransition]) define({ invoke: { src: from(mine) } });
  define({ invoke: { src: createMachine({ on: { '*': { guard: mine } } }) } });
  expect(() => define({ invoke: { src: fromObservable(mine) } })).toThrow(/cannot be made durable/);
  expect(mine).not.toHaveBeenCalled();
});

test('a field that is merely named spawn is no spawn', async () => {
  const it = await rig(define({ entry: assign(({ event }) => ({ spawn: event.type })) }));
  expect((await it.send('GO')).context).toEqual({ spawn: 'GO' });
});

test.each([
  ['a spawn of logic that has no name', assign(({ spawn }) => ({ child: spawn(createMachine({})) }))],
  ['an observable', enqueueActions(({ enqueue }) => enqueue.spawnChild('observable'))],
  ['"missing"', enqueueActions(({ enqueue }) => enqueue.spawnChild('missing'))],
  [
    'an actor outside its tree',
    enqueueActions(({ enqueue }) => enqueue.sendTo(createEmptyActor(), { type: 'X' })),
  ],
  ['subscribe', assign(({ self }) => ({ subscription: self.subscribe(() => {}) }))],
  ['subscribe', assign(({ spawn }) => ({ child: spawn('subscriber') }))],
  ['subscribe', assign(({ spawn }) => ({ subscription: spawn('child').subscribe(() => {}) }))],
  [
    'a promise that reaches another actor',
    assign(({ spawn, self }) => ({ child: spawn('promise', { input: self }) })),
  ],
])('%s that only shows when it runs is refused then, and nothing is stored', async (feature, entry) => {
  const it = await rig(define({ entry }));
  await expect(it.send('GO')).rejects.toMatchObject({
    code: 'CONFIG',
    message: expect.stringContaining(feature),
  });
  expect(await it.types()).toEqual([]);
});

test.each([
  [/machine of job must be an XState 5 machine/, { machine: {} }],
  [/context of job holds a function at log/, { machine: createMachine({ context: { log() {} } }) }],
  [/snapshots/, { snapshots: {} }],
  [/evry/, { snapshot: { evry: 1 } }],
  [/snapshot.version of job/, { snapshot: { version: 0 } }],
  [/snapshot.upgrade of job/, { snapshot: { upgrade: {} } }],
  [/snapshot.onStop of job/, { snapshot: { onStop: 1 } }],
  [/events of job/, { events: [z.object({})] }],
  [/events\["GO"\] of job/, { events: { GO: {} } }],
  [/input of job/, { input: {} }],
  [/onEmit\["x"\] of job/, { onEmit: { x: 1 } }],
  [/onEmit of job must be an object/, { onEmit() {} }],
])('a wrong definition gives %s', (message, options) => {
  expect(() => define({}, options)).toThrow(
    expect.objectContaining({ code: 'CONFIG', message: expect.stringMatching(message) }),
  );
});
