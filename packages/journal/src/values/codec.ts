import { describe, type ErrorCode, limits, PerdureError, quote } from '@perdure/store/basics';
import { kindOf, MAX_DEPTH, tooDeep } from './kinds.ts';
import { Budget, digitsOf, OBJECT, SLOT } from './size.ts';

// A value is stored as JSON. What JSON lacks becomes an object with one key that starts with "$", such as
// {"$bigint":"2"}. An object of the user's that looks like that is itself tagged, so the two never mix.

type Fields = Record<string, unknown>;

/** Gathers its path on the way out, so that a value which is fine pays nothing for it. */
class Refusal {
  readonly path: string[] = [];
  readonly what: string | undefined;

  constructor(what?: string) {
    this.what = what;
  }
}

/**
 * A copy of `value` that `JSON.stringify` writes without loss. `subject` names the value in an error. What is sure
 * to pass `maxBytes` is refused early, and the exact count is the caller's. Give `Infinity` for a text that is not
 * stored, which only the process's memory bounds.
 */
export function pack(
  value: unknown,
  code: ErrorCode,
  subject: string,
  maxBytes: number = limits.valueBytes,
): unknown {
  try {
    return packValue(value, 0, new Budget(value, subject, maxBytes));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.what === undefined) throw tooDeep(subject);
    const where = error.path.length > 0 ? ` at ${error.path.reverse().join('').replace(/^\./, '')}` : '';
    throw new PerdureError(
      code,
      `${subject} holds ${error.what}${where}, which cannot be stored: use JSON values, Date, bigint, Map, ` +
        'Set, Uint8Array or undefined',
    );
  }
}

export function encode(value: unknown, code: ErrorCode, subject: string, maxBytes?: number): string {
  return JSON.stringify(pack(value, code, subject, maxBytes));
}

export function decode(text: string): unknown {
  return revive(JSON.parse(text), text);
}

/** Undoes `pack`, in place. `text` is the JSON of `packed`, and mostly shows that there is nothing to undo. */
export function revive(packed: unknown, text: string): unknown {
  return text.includes('{"$') ? unpack(packed) : packed;
}

function packValue(value: unknown, depth: number, budget: Budget): unknown {
  switch (typeof value) {
    case 'string':
      budget.spend(value.length);
      return value;
    case 'boolean':
      return value;
    case 'number':
      if (Object.is(value, -0)) return { $number: '-0' };
      return Number.isFinite(value) ? value : { $number: `${value}` };
    case 'undefined':
      return { $undefined: true };
    case 'bigint':
      budget.spend(digitsOf(value));
      return { $bigint: `${value}` };
    case 'object':
      if (value === null) return null;
      if (depth >= MAX_DEPTH) throw new Refusal();
      budget.spend(OBJECT);
      return packObject(value, depth + 1, budget);
    default:
      throw new Refusal(`a ${typeof value}`);
  }
}

function packObject(value: object, depth: number, budget: Budget): unknown {
  switch (kindOf(value)) {
    case 'Object':
      return escaped(packFields(value, depth, budget));
    case 'bare':
      return { $bare: Object.entries(packFields(value, depth, budget)) };
    case 'Array':
      budget.spend((value as unknown[]).length * SLOT);
      if (!isDense(value as unknown[])) throw new Refusal('an array with holes or named properties');
      return packItems(value as unknown[], depth, budget);
    case 'Date':
      return { $date: (value as Date).toJSON() };
    case 'Map':
      budget.spend((value as Map<unknown, unknown>).size * OBJECT);
      return {
        $map: [...(value as Map<unknown, unknown>)].map((pair, i) => packPair(pair, i, depth, budget)),
      };
    case 'Set':
      budget.spend((value as Set<unknown>).size * SLOT);
      return { $set: packItems([...(value as Set<unknown>)], depth, budget) };
    case 'Buffer':
      budget.spend((value as Buffer).length);
      return { $buffer: (value as Buffer).toString('base64') };
    case 'Uint8Array':
      budget.spend((value as Uint8Array).length);
      return { $bytes: Buffer.from(value as Uint8Array).toString('base64') };
    default:
      throw new Refusal(describe(value));
  }
}

/** `includes` takes a hole for undefined, and is quick; so only such an array is searched for one. */
function isDense(items: readonly unknown[]): boolean {
  if (Object.values(items).length !== items.length) return false;
  return !items.includes(undefined) || items.filter(() => true).length === items.length;
}

function packFields(value: object, depth: number, budget: Budget): Fields {
  // A spread keeps a key named `__proto__` as a key, and reads each getter once.
  const copy: Fields = { ...value };
  if (Object.getOwnPropertySymbols(copy).length > 0) throw new Refusal('a symbol as a key');
  for (const key in copy) {
    const field = copy[key];
    budget.spend(SLOT + key.length + (typeof field === 'string' ? field.length : 0));
    if (typeof field === 'string') continue;
    try {
      copy[key] = packValue(field, depth, budget);
    } catch (error) {
      throw within(error, /^[A-Za-z_$][\w$]{0,99}$/.test(key) ? `.${key}` : `[${quote(key)}]`);
    }
  }
  return copy;
}

function packItems(items: readonly unknown[], depth: number, budget: Budget): unknown[] {
  const copy: unknown[] = [];
  try {
    for (const item of items) copy.push(packValue(item, depth, budget));
  } catch (error) {
    throw within(error, `[${copy.length}]`);
  }
  return copy;
}

function packPair([key, value]: [unknown, unknown], index: number, depth: number, budget: Budget): unknown[] {
  try {
    return [packValue(key, depth, budget), packValue(value, depth, budget)];
  } catch (error) {
    throw within(error, `[${typeof key === 'string' ? quote(key) : index}]`);
  }
}

function within(error: unknown, step: string): unknown {
  if (error instanceof Refusal) error.path.push(step);
  return error;
}

function escaped(fields: Fields): unknown {
  return tagOf(fields) === undefined ? fields : { $object: Object.entries(fields) };
}

function tagOf(fields: Fields): string | undefined {
  let tag: string | undefined;
  for (const key in fields) {
    if (tag !== undefined || key.charCodeAt(0) !== 0x24) return undefined;
    tag = key;
  }
  return tag;
}

function unpack(packed: unknown): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  if (Array.isArray(packed)) return packed.map(unpack);
  const fields = packed as Fields;
  const tag = tagOf(fields);
  if (tag === undefined) {
    for (const key in fields) fields[key] = unpack(fields[key]);
    return fields;
  }
  const content = fields[tag];
  switch (tag) {
    case '$undefined':
      return undefined;
    case '$number':
      return Number(content);
    case '$bigint':
      return BigInt(content as string);
    case '$date':
      return new Date((content as string | null) ?? Number.NaN);
    case '$buffer':
      return Buffer.from(content as string, 'base64');
    case '$bytes':
      return new Uint8Array(Buffer.from(content as string, 'base64'));
    case '$set':
      return new Set(unpack(content) as unknown[]);
    case '$map':
      return new Map(unpack(content) as [unknown, unknown][]);
    case '$object':
      return Object.fromEntries(unpack(content) as [string, unknown][]);
    case '$bare':
      return Object.setPrototypeOf(Object.fromEntries(unpack(content) as [string, unknown][]), null);
    default:
      throw new Error(`the value has the unknown tag ${quote(tag)}`);
  }
}
