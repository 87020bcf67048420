// The public API. `packages/perdure` hands it to users, with `createSystem` on top of `startSystem`.
export type { ActorContext, HookContext, PersistentContext, When } from './api/contexts.ts';
export type { Actor, Directive, PersistentActor, SnapshotConfig } from './api/definitions.ts';
export type {
  FeedEvent,
  FeedOptions,
  Projection,
  ProjectionHandle,
  ProjectionStatus,
  Rows,
} from './api/projections.ts';
export type { ActorRef, AskOptions, Metadata, PersistentRef, Ref, TellOptions } from './api/refs.ts';
export type { System } from './api/system.ts';
export { defineActor, definePersistentActor } from './definition/define.ts';
export type { EncryptionOptions } from './encryption/keyring.ts';
export type { DeadLetter } from './messages/dead-letters.ts';
export { defineProjection } from './projections/define.ts';
export { retry } from './supervision/retry.ts';
export type { Strategy } from './supervision/strategy.ts';
export type { SystemEvents } from './system/events.ts';
export type { Logger } from './system/logger.ts';
export type { Metrics } from './system/metrics.ts';
export { type RuntimeOptions, settingsOf } from './system/options.ts';
export { startSystem } from './system/start.ts';
