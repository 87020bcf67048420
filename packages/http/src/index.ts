export { createApi } from './server/api.ts';
export type { Access, Api, ApiOptions, Grant, ServedActor } from './server/types.ts';
export type { Routes } from './wire/protocol.ts';
