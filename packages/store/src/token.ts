import { randomBytes } from 'node:crypto';
import { hrtime } from 'node:process';
import { numberKey } from './order.ts';

const origin = randomBytes(8).toString('base64url');
let count = 0;

/**
 * Text that no other call gives, in any process, and that sorts in the order of this process's calls. The clones of a
 * virtual machine share the origin, the count and the state of the random generator, but not the nanosecond.
 */
export function token(): string {
  return origin + numberKey(count++) + hrtime()[1].toString(36);
}
