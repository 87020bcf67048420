export { given, type Outcome, type Scenario, settle } from '@perdure/actors/testing';
export {
  type ConformanceCase,
  type ConformanceTarget,
  conformanceCases,
  type Fault,
  injectFaults,
  type ManualClock,
  manualClock,
  type Operation,
} from '@perdure/store/testing';
