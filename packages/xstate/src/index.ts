export { defineMachineActor } from './define.ts';
export type { MachineActor, MachineState, MachineView, Transition } from './types.ts';
