// What needs no store: for the layers that must know nothing of one.
export { CodecFailure, remedyFor, StoredForm } from './values/classes.ts';
export { revive } from './values/codec.ts';
export * from './values/codecs.ts';
export * from './values/kinds.ts';
export type * from './values/metadata.ts';
export * from './values/record.ts';
export { checkExpansion } from './values/size.ts';
export * from './values/thenable.ts';
