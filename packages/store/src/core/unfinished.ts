import type { Address } from '../driver.ts';
import { PerdureError } from '../errors.ts';
import type { Source } from './core.ts';
import { find } from './paging.ts';

/**
 * Present from before the first write of a copy, import or restore until after its last. The family is its
 * own, so a store that was never filled that way has nothing to read here.
 */
export const UNFINISHED: Address = { family: 'perdure_unfinished', prefix: '', key: '' };

/** Refuses a store that holds only a part of what was meant for it. */
export async function assertFinished(source: Source): Promise<void> {
  if ((await find(source, UNFINISHED)) === undefined) return;
  throw new PerdureError(
    'CREATE_STORE',
    'The store is incomplete: a perdure copy, import or restore into it did not finish, or is still running. ' +
      'Wait for that command, or run it again',
  );
}
