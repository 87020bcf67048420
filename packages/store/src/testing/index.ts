export { type ConformanceCase, conformanceCases } from './conformance/cases.ts';
export type { ConformanceTarget } from './conformance/rig.ts';
export { type Fault, injectFaults, type Operation } from './faults.ts';
export { type ManualClock, manualClock } from './manual-clock.ts';
