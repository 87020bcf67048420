import { hasCode, messageOf, PerdureError } from '../errors.ts';
import type { Check } from './core.ts';
import type { PendingChange } from './group.ts';

/** Stores groups, in the way that its driver needs. */
export interface GroupWriter {
  /** The driver did not answer its last commit at once. */
  readonly overlaps: boolean;
  /** The commit after which nothing more can be written. */
  readonly failure: PerdureError | undefined;
  /**
   * Adds each change's failed check, or undefined, to `verdicts` once those are final, and throws if the group then
   * fails. The changes that get no verdict belong in the next group. Tells whether anything was written.
   */
  write(group: readonly PendingChange[], verdicts: (Check | undefined)[]): Promise<boolean>;
}

/** What the error of a driver's commit means. */
export function commitFailure(cause: unknown, remedy: string): PerdureError {
  if (hasCode(cause, 'STORE') || hasCode(cause, 'CORRUPT') || hasCode(cause, 'OUTCOME_UNKNOWN')) return cause;
  return new PerdureError(
    'OUTCOME_UNKNOWN',
    `The write may or may not be stored, because its commit failed: ${messageOf(cause)}. ${remedy}`,
    { cause },
  );
}
