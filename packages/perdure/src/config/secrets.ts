import { describe } from '@perdure/store';

/** A value as it appears in a message, unless it looks like a connection string given in the wrong place. */
export function describeSafely(value: unknown): string {
  const isSecret = typeof value === 'string' && /:.*@|(password|pwd)\s*=/is.test(value);
  return isSecret ? 'text that may hold a password' : describe(value);
}
