export {
  defineMachineActor,
  type MachineActor,
  type MachineState,
  type MachineView,
  type Transition,
} from '@perdure/xstate';
