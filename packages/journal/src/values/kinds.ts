import { types } from 'node:util';
import { PerdureError } from '@perdure/store/basics';

export const MAX_DEPTH = 100;

export function tooDeep(subject: string): PerdureError {
  return new PerdureError(
    'LIMIT',
    `${subject} is nested deeper than the limit of ${MAX_DEPTH}, or holds itself: flatten it`,
  );
}

type Kind = 'Object' | 'bare' | 'Array' | 'Date' | 'Map' | 'Set' | 'Buffer' | 'Uint8Array';

/** By name, since a test runner's sandbox has its own `Object`. A subclass would not come back as itself. */
export function kindOf(value: object): Kind | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return 'Object';
  if (prototype === null) return 'bare';
  const name: unknown = prototype.constructor?.name;
  if (name === 'Array') return Array.isArray(value) ? name : undefined;
  if (name === 'Object') return Object.getPrototypeOf(prototype) === null ? name : undefined;
  // Not by the prototype: fake timers make dates with a subclass, which passes itself off as `Date`.
  if (types.isDate(value)) return value.constructor?.name === 'Date' ? 'Date' : undefined;
  if (name === 'Map') return types.isMap(value) ? name : undefined;
  if (name === 'Set') return types.isSet(value) ? name : undefined;
  return (name === 'Buffer' || name === 'Uint8Array') && types.isUint8Array(value) ? name : undefined;
}
