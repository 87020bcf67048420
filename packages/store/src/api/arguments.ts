import type { Bounds, IterOptions, PutOptions } from '../contract.ts';
import type { Write } from '../core/core.ts';
import { LATEST_TIME, locate } from '../core/envelope.ts';
import type { Span } from '../core/paging.ts';
import type { Address } from '../driver.ts';
import { describe, PerdureError } from '../errors.ts';
import { checkCount, checkFlag, checkOptions, checkSize, checkText, limits } from '../limits.ts';
import { compareKeys, keyAfter } from '../order.ts';

/** A copy of the caller's bytes, which the caller may reuse as soon as the call returns. */
export function ownBytes(value: Uint8Array, address: Address): Uint8Array {
  // Not `instanceof`, which fails for arrays from another realm, such as a test runner's.
  if (!ArrayBuffer.isView(value) || (value as Uint8Array)[Symbol.toStringTag] !== 'Uint8Array') {
    throw new PerdureError(
      'STORE',
      `The value for ${locate(address)} must be a Uint8Array, not ${describe(value)}: encode it first`,
    );
  }
  if (value.length > limits.valueBytes)
    checkSize(value.length, limits.valueBytes, `The value for ${locate(address)}`);
  return Buffer.from(value);
}

export function putOf(
  address: Address,
  value: Uint8Array,
  options: PutOptions | undefined,
  now: number,
): Write {
  const { family, prefix, key } = address;
  const write = { family, prefix, key, value: ownBytes(value, address) };
  if (options === undefined) return write;
  checkOptions(options, ['ttlMs'], 'put', 'CONFIG');
  const { ttlMs } = options;
  if (ttlMs === undefined) return write;
  if (!Number.isFinite(ttlMs) || ttlMs <= 0) {
    throw new PerdureError(
      'CONFIG',
      `ttlMs must be a positive number of milliseconds, not ${describe(ttlMs)}: leave it out for no expiry`,
    );
  }
  return { ...write, expiresAt: Math.min(Math.ceil(now + ttlMs), LATEST_TIME) };
}

export const boundNames: readonly (keyof Bounds)[] = ['gt', 'gte', 'lt', 'lte'];

/** Checks the options of an `iter`, and gives the part of a prefix that they select. */
export function selectionOf(options: IterOptions): Omit<Span, 'family' | 'prefix'> {
  checkOptions(options, [...boundNames, 'reverse', 'limit'], 'iter', 'CONFIG');
  const { reverse = false, limit = Infinity } = options;
  checkFlag(reverse, 'reverse');
  if (limit !== Infinity) checkCount(limit, 'limit', 'CONFIG');
  return { ...halfOpen(options), reverse, limit };
}

/** Bounds in the form that drivers take. Of two bounds on one side, the tighter counts. */
export function halfOpen(bounds: Bounds): { gte?: string; lt?: string } {
  const { gt, gte, lt, lte } = bounds;
  for (const name of boundNames)
    if (bounds[name] !== undefined) checkText(bounds[name], `bound ${name}`, 'CONFIG');
  const sorted = (exact: string | undefined, after: string | undefined): string[] =>
    [exact, after === undefined ? after : keyAfter(after)]
      .filter((key) => key !== undefined)
      .sort(compareKeys);
  return { gte: sorted(gte, gt).at(-1), lt: sorted(lt, lte)[0] };
}
