export { createClient } from './client/client.ts';
export { ApiError, Refusal } from './client/errors.ts';
export type { Client, ClientAskOptions, ClientOptions, ClientRef } from './client/types.ts';
export type { Issue } from './wire/protocol.ts';
