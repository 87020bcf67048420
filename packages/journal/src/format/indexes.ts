// An entry of an index is a key with no value: the encoded values, END, and the key of the row. Each value
// ends itself and sorts as text as it does by its type, so lists sort by their first value, then their second.
import { describe } from '@perdure/store';
import { kindOf } from '../values/kinds.ts';
import { type Checkpoint, rowsPlace } from './checkpoints.ts';

/** What an index can sort by. Values of different types sort in this order; a bigint counts as a number. */
export type IndexValue = null | boolean | number | bigint | Date | string;

/** Below the first letter of every value, so that a list comes before the longer ones that begin with it. */
const END = '!';
/** Above the first letter of every value. */
const BEYOND = '~';
const EXPONENT_BIAS = 5000;
/** No key has room for more digits, and to write them out would take long. */
const TOO_LARGE = 10n ** 1024n;
// biome-ignore lint/suspicious/noControlCharactersInRegex: \x01 ends a string
const VALUES = /^(?:[abc]|[nt]\d+[.:]|x[^\x01]*\x01)*!/;

/** An index lies beside its rows, under their prefix and its own name. */
export function indexPlace(
  projection: string,
  checkpoint: Checkpoint,
  index: string,
): { family: string; prefix: string } {
  const { family, prefix } = rowsPlace(projection, checkpoint);
  return { family, prefix: `${prefix}/${index}` };
}

/** For the prefix of an index, that of its rows. Any other prefix of the family stays as it is. */
export function rowsPrefixOf(prefix: string): string {
  return prefix.split('/', 2).join('/');
}

/** What the keys of all entries with these first values begin with. It throws a `TypeError` for any other value. */
export function valuesKey(values: readonly unknown[]): string {
  let key = '';
  for (const value of values) key += valueKey(value);
  return key;
}

/** The first key past all that begin with `start`, which comes from `valuesKey`. */
export function keyBeyond(start: string): string {
  return start + BEYOND;
}

export function indexKey(values: readonly unknown[], rowKey: string): string {
  return valuesKey(values) + END + rowKey;
}

/** Undefined if this is not the key of an entry. */
export function rowKeyOf(key: string): string | undefined {
  const values = VALUES.exec(key);
  return values ? key.slice(values[0].length) : undefined;
}

function valueKey(value: unknown): string {
  if (typeof value === 'string') return `x${textKey(value)}\x01`;
  if (typeof value === 'boolean') return value ? 'c' : 'b';
  if (value === null) return 'a';
  if (typeof value === 'bigint' && (value >= TOO_LARGE || value <= -TOO_LARGE))
    throw new TypeError('a bigint of over 1,024 digits');
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value)))
    return `n${decimalKey(value)}`;
  if (typeof value !== 'object' || kindOf(value) !== 'Date') throw new TypeError(describe(value));
  const time = (value as Date).getTime();
  if (Number.isNaN(time)) throw new TypeError('an invalid date');
  return `t${decimalKey(time)}`;
}

/** Frees \x01 for the end, and writes out lone surrogates, which UTF-8 cannot hold. Both keep the order. */
function textKey(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is escaped
  return text.replace(/[\0-\x02\ud7ff\p{Cs}]/gu, (char) => {
    const code = char.charCodeAt(0);
    return code <= 2 ? `\x02${code}` : `\ud7ff${code.toString(16)}`;
  });
}

/** A digit for the sign, the exponent, and the digits. Below zero all are inverted, and the end sorts last. */
function decimalKey(value: number | bigint): string {
  if (value === Infinity || value === -Infinity) return value < 0 ? '0.' : '4.';
  if (value === 0 || value === 0n) return '2.';
  const size = value < 0 ? -value : value;
  // A whole number is written in full, so that it equals the bigint of the same value.
  const whole = typeof size === 'bigint' || Number.isInteger(size) ? BigInt(size).toString() : undefined;
  const [digits, exponent] = whole ? [whole, whole.length - 1] : (size as number).toExponential().split('e');
  const body = `${EXPONENT_BIAS + Number(exponent)}${(digits as string).replace(/\.|0+$/g, '')}`;
  return value > 0 ? `3${body}.` : `1${body.replace(/\d/g, (digit) => `${9 - Number(digit)}`)}:`;
}
