import { AsyncResource } from 'node:async_hooks';

/** The stores of every `AsyncLocalStorage`, as they are now. */
export function captureContext(): AsyncResource {
  return new AsyncResource('PerdureCommand');
}

// Node has no call that leaves all contexts, and this module may be loaded during a request. So what the resource
// has captured is taken out of it, which is all but its ids, under names that differ from one Node to the next.
const NONE = new AsyncResource('PerdureBackground');
for (const key of Object.getOwnPropertySymbols(NONE)) {
  if (!/async_id|destroyed/.test(key.description ?? '')) Reflect.deleteProperty(NONE, key);
}

/** Runs work that belongs to no caller, and all that it starts, in no caller's context. */
export function detached<T>(work: () => T): T {
  return NONE.runInAsyncScope(work);
}
