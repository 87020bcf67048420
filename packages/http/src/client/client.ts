import type { Routes } from '../wire/protocol.ts';
import { ask } from './ask.ts';
import { ApiError } from './errors.ts';
import { events } from './events.ts';
import type { Client, ClientOptions } from './types.ts';

/** A client for an API of `createApi`. Give it that API's type, which is all that it takes from the server. */
export function createClient<Of extends { readonly '~types'?: Routes }>(options: ClientOptions): Client<Of> {
  const {
    url,
    codecs = {},
    timeoutMs = 30_000,
  } = checked(options, ['url', 'headers', 'fetch', 'timeoutMs', 'codecs']);
  // In Node, "localhost:3000" would pass for a URL, and each ask would try until its time is up.
  if (!/^(https?:\/\/|\/|$)[^?#]*$/i.test(`${url}`))
    throw new ApiError('CONFIG', 'url must start with "http://", "https://" or "/", and have no query');
  const ref = (actor: string, id: string): object => {
    if (typeof id !== 'string') throw new ApiError('INVALID_ID', `The id must be a string, not ${typeof id}`);
    const target = { ...options, codecs, timeoutMs, actor, id };
    return {
      id,
      ask: async (command: string, input: unknown, given = {}) =>
        ask(target, command, input, checked(given, ['idempotencyKey', 'timeoutMs', 'signal'])),
      events: (given = {}) => events(target, checked(given, ['after', 'signal'])),
    };
  };
  return { ref } as Client<Of>;
}

/** Refuses a misspelt option, which would otherwise be passed over in silence. */
function checked<T extends object>(options: T, known: readonly string[]): T {
  if (typeof options !== 'object' || !options || Object.keys(options).some((name) => !known.includes(name)))
    throw new ApiError('CONFIG', `The options must be an object with any of ${known.join(', ')}`);
  const { timeoutMs = 1 } = options as { timeoutMs?: unknown };
  if (typeof timeoutMs === 'number' && timeoutMs > 0) return options;
  throw new ApiError('CONFIG', 'timeoutMs must be a number above 0');
}
