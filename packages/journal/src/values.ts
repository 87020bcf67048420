// What needs no store: for the layers that must know nothing of one.
export * from './values/clone.ts';
export * from './values/codec.ts';
export * from './values/kinds.ts';
export type * from './values/metadata.ts';
export * from './values/record.ts';
export { checkExpansion } from './values/size.ts';
export * from './values/thenable.ts';
