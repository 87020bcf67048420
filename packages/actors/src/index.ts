// The public API, which `packages/perdure` hands to users; and the checks and value tools that let an adapter
// such as `packages/xstate` behave as the runtime does.

export { checkCount, checkOptions, describe, messageOf, nameOf, PerdureError, quote } from '@perdure/store';
export type { ActorContext, HookContext, PersistentContext, Volatile, When } from './api/contexts.ts';
export type {
  Actor,
  CommonConfig,
  Directive,
  Handlers,
  Outputs,
  PersistentActor,
  ProtocolOf,
  Schemas,
  SnapshotConfig,
  Upgrades,
} from './api/definitions.ts';
export type {
  FeedEvent,
  FeedOptions,
  Projection,
  ProjectionHandle,
  ProjectionStatus,
  Rows,
} from './api/projections.ts';
export type {
  ActorRef,
  Arguments,
  AskOptions,
  EventOf,
  Metadata,
  Origin,
  PersistentRef,
  Recorded,
  Ref,
  Reply,
  SubscribeOptions,
  TellOptions,
} from './api/refs.ts';
export type { System } from './api/system.ts';
export { atOnce, checkFunction, checkSchema } from './definition/compile.ts';
export { defineActor, definePersistentActor } from './definition/define.ts';
export type { EncryptionOptions } from './encryption/keyring.ts';
export type { DeadLetter, DeadLetters } from './messages/dead-letters.ts';
export { defineProjection } from './projections/define.ts';
export { type RetryOptions, retry } from './supervision/retry.ts';
export type { Strategy } from './supervision/strategy.ts';
export type { SystemEvents } from './system/events.ts';
export type { Logger } from './system/logger.ts';
export type { Metrics } from './system/metrics.ts';
export { type RuntimeOptions, settingsOf } from './system/options.ts';
export { startSystem } from './system/start.ts';
export { clone } from './values/clone.ts';
export { encode, kindOf } from './values/codec.ts';
export { isSchema } from './values/schema.ts';
