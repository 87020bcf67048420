export { type ConformanceCase, conformanceCases } from './testing/conformance/cases.ts';
export type { ConformanceTarget } from './testing/conformance/rig.ts';
export { type Fault, injectFaults, type Operation } from './testing/faults.ts';
export { type ManualClock, manualClock } from './testing/manual-clock.ts';
