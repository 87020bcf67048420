import { defineMachineActor } from 'perdure/xstate';
import { assign, createMachine, fromPromise } from 'xstate';

/** A machine that invokes `run` while it is charging. The others add to that state, and to its invoke. */
export function defineCharge(run, state = {}, invoke = {}) {
  const machine = createMachine({
    context: {},
    initial: 'idle',
    states: {
      idle: { on: { CHARGE: 'charging' } },
      charging: {
        invoke: {
          src: fromPromise(run),
          input: ({ event }) => ({ amount: event.amount }),
          onDone: { target: 'charged', actions: assign({ result: ({ event }) => event.output }) },
          onError: { target: 'failed', actions: assign({ result: ({ event }) => event.error }) },
          ...invoke,
        },
        on: { CANCEL: 'idle' },
        ...state,
      },
      charged: {},
      failed: {},
    },
  });
  return defineMachineActor({ name: 'charge', machine });
}
