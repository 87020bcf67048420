import { kindOf } from './kinds.ts';

/** Whether a value is an object of fields: no array, no other built-in, and no instance of a class. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  const kind = typeof value === 'object' && value !== null ? kindOf(value) : undefined;
  return kind === 'Object' || kind === 'bare';
}
