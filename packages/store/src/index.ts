// What the other packages of this workspace use. `packages/perdure` decides what users get.
export { coreOf, createStore, createStoreToFill, isManager } from './api/manager.ts';
export * from './clock.ts';
export type * from './contract.ts';
export * from './core/checks.ts';
export * from './core/core.ts';
export { DamagedEntry, LATEST_TIME, locate, tags } from './core/envelope.ts';
export { EXPIRY_FAMILY } from './core/expiry.ts';
export * from './core/paging.ts';
export { tailOf } from './core/tails.ts';
export { UNFINISHED } from './core/unfinished.ts';
export * from './directory.ts';
export * from './driver.ts';
export * from './errors.ts';
export { checkFormat, FORMAT_VERSION } from './format.ts';
export * from './limits.ts';
export { type Machine, type MachineProfile, type MachineSize, machineProfiles } from './machine.ts';
export { openMemoryDriver } from './memory/driver.ts';
export * from './order.ts';
