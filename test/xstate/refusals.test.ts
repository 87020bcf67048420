import { defineMachineActor } from 'perdure/xstate';
import { expect, test, vi } from 'vitest';
import {
  assign,
  createMachine,
  enqueueActions,
  forwardTo,
  fromCallback,
  fromObservable,
  fromPromise,
  fromTransition,
  sendParent,
  sendTo,
  spawnChild,
} from 'xstate';
import { z } from 'zod';
import { rig } from './rig.ts';

const promise = fromPromise(async () => {});

function define(state, options = {}) {
  const machine = createMachine(
    {
      id: 'm',
      context: {},
      initial: 'a',
      states: { a: { on: { GO: 'b' } }, b: { initial: 'c', states: { c: state } } },
    },
    { actors: { promise }, actions: { notify: sendParent({ type: 'X' }) } },
  );
  return defineMachineActor({ name: 'job', machine, ...options });
}

test.each([
  ['spawnChild', { entry: spawnChild('promise') }],
  ['sendTo', { exit: sendTo('other', { type: 'X' }) }],
  ['forwardTo', { on: { X: { actions: forwardTo('other') } } }],
  ['sendParent', { always: { guard: () => false, actions: { type: 'notify' } } }],
  ['spawn', { after: { 1: { actions: assign({ child: ({ context: _, spawn }) => spawn('promise') }) } } }],
  ['spawn', { entry: assign(({ spawn }) => ({ child: spawn('promise') })) }],
  ['callback', { invoke: { src: fromCallback(() => {}) } }],
  ['observable', { invoke: { src: fromObservable(() => ({ subscribe() {} })) } }],
  ['reducer', { invoke: [{ src: 'promise' }, { src: fromTransition((state) => state, 0) }] }],
  ['machine', { invoke: { src: createMachine({}) } }],
  ['onSnapshot', { invoke: { src: 'promise', onSnapshot: {} } }],
  ['systemId', { invoke: { src: 'promise', systemId: 'x' } }],
  ['"missing"', { invoke: { src: 'missing' } }],
])('%s is refused at definition, with its state', (feature, state) => {
  expect(() => define(state)).toThrow(
    expect.objectContaining({
      code: 'CONFIG',
      message: expect.stringMatching(`of job (uses|invokes) .*${feature}.*"m.b.c"`),
    }),
  );
});

test('a promise is known by what it does, whatever its code looks like', async () => {
  const logic = fromPromise(async () => 7);
  const rewritten = { ...logic, transition: (...args) => logic.transition(...args) };
  const onDone = { actions: assign({ result: ({ event }) => event.output }) };
  const it = await rig(define({ invoke: { src: rewritten, onDone } }));
  await it.send('GO');
  await expect.poll(async () => (await it.get()).context).toEqual({ result: 7 });
});

test("telling a promise from other logic runs none of the user's code", () => {
  const mine = vi.fn();
  const others = [fromCallback, fromObservable, fromTransition].map((from) => from(mine));
  for (const src of [...others, createMachine({ on: { '*': { guard: mine } } })])
    expect(() => define({ invoke: { src } })).toThrow(/cannot be made durable/);
  define({ invoke: { src: fromPromise(mine) } });
  expect(mine).not.toHaveBeenCalled();
});

test('a field that is merely named spawn is no spawn', async () => {
  const it = await rig(define({ entry: assign(({ event }) => ({ spawn: event.type })) }));
  expect((await it.send('GO')).context).toEqual({ spawn: 'GO' });
});

test.each([
  ['spawnChild', enqueueActions(({ enqueue }) => enqueue.spawnChild('promise', { id: 'x' }))],
  ['sendTo', enqueueActions(({ enqueue, self }) => enqueue.sendTo(self, { type: 'X' }))],
  ['spawn', assign((args) => ({ id: args.spawn('promise').id }))],
])('%s that only shows when it runs is refused then, and nothing is stored', async (feature, entry) => {
  const it = await rig(define({ entry }));
  await expect(it.send('GO')).rejects.toThrow(new RegExp(`uses ${feature}\\b.* in the event "GO"`));
  expect(await it.types()).toEqual([]);
});

test.each([
  [/machine of job must be an XState 5 machine/, { machine: {} }],
  [/context of job holds a function at log/, { machine: createMachine({ context: { log() {} } }) }],
  [
    /uses spawn in its context/,
    { machine: createMachine({ context: ({ spawn }) => ({ child: spawn(promise) }) }) },
  ],
  [/snapshots/, { snapshots: {} }],
  [/evry/, { snapshot: { evry: 1 } }],
  [/snapshot.version of job/, { snapshot: { version: 0 } }],
  [/snapshot.upgrade of job/, { snapshot: { upgrade: {} } }],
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
