// For the `perdure` command, which opens stores and reads definitions in ways that users do not. The published
// package has no such entry.

export { type Behavior, behaviorOf, misfitsOf, type Statechart } from '@perdure/actors';
export { openDriver } from './backends.ts';
export { resolveConfig } from './config/resolve.ts';
export { describeSafely } from './config/secrets.ts';
