import { describe, type ErrorCode, limits, PerdureError, quote } from '@perdure/store/basics';
import { type Classes, CodecFailure } from './classes.ts';
import { copy } from './clone.ts';
import { kindOf, MAX_DEPTH, tooDeep } from './kinds.ts';
import { Budget, digitsOf, OBJECT, SLOT } from './size.ts';

// A value is stored as JSON. What JSON lacks becomes an object with one key that starts with "$", such as
// {"$bigint":"2"}. An object of the user's that looks like that is itself tagged, so the two never mix.

type Fields = Record<string, unknown>;

const USE_DATA = 'use JSON values, Date, bigint, Map, Set, Uint8Array or undefined';
const ODD_NUMBERS: readonly unknown[] = ['NaN', 'Infinity', '-Infinity', '-0'];
const MALFORMED = Symbol('malformed');

/** Gathers its path on the way out, so that a value which is fine pays nothing for it. */
class Refusal {
  readonly path: string[] = [];
  readonly what: string | undefined;
  readonly remedy: string;
  readonly cause: unknown;

  constructor(what?: string, remedy: string = USE_DATA, cause?: unknown) {
    this.what = what;
    this.remedy = remedy;
    this.cause = cause;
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
  classes?: Classes,
): unknown {
  try {
    return packValue(value, 0, new Budget(value, subject, maxBytes, classes));
  } catch (thrown) {
    // Measuring a large value runs its codecs too.
    const error = thrown instanceof CodecFailure ? refusalFor('an instance', thrown) : thrown;
    if (!(error instanceof Refusal)) throw error;
    if (error.what === undefined) throw tooDeep(subject);
    const where = error.path.length > 0 ? ` at ${error.path.reverse().join('').replace(/^\./, '')}` : '';
    throw new PerdureError(
      code,
      `${subject} holds ${error.what}${where}, which cannot be stored: ${error.remedy}`,
      error.cause === undefined ? undefined : { cause: error.cause },
    );
  }
}

/** Undoes `pack`, in place. `text` is the JSON of `packed`, and mostly shows that there is nothing to undo. */
export function revive(packed: unknown, text: string, classes: Classes): unknown {
  return text.includes('{"$') ? unpack(packed, classes) : packed;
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
      return packInstance(value, depth, budget);
  }
}

function packInstance(instance: object, depth: number, budget: Budget): unknown {
  const { classes } = budget;
  try {
    const parts = classes?.takeApart(instance);
    if (parts) {
      const [name, form] = parts;
      const packed = packValue(form, depth, budget);
      // What would not come back is refused now, while the caller still has it.
      classes?.putTogether(name, copy(form, depth, budget));
      return { $class: [name, packed] };
    }
  } catch (error) {
    throw error instanceof CodecFailure ? refusalFor(describe(instance), error) : within(error, '.encode()');
  }
  const parent = classes?.inherited(instance);
  throw new Refusal(
    describe(instance),
    parent === undefined
      ? `${USE_DATA}, or give its class a codec`
      : `the codec ${quote(parent)} would bring it back as the class that it extends, so give it one of its own`,
  );
}

function refusalFor(what: string, { message, cause }: CodecFailure): Refusal {
  return new Refusal(what, message, cause);
}

/** `includes` takes a hole for undefined, and is quick; so only such an array is searched for one. */
function isDense(items: readonly unknown[]): boolean {
  if (Object.values(items).length !== items.length) return false;
  return !items.includes(undefined) || items.filter(() => true).length === items.length;
}

function packFields(value: object, depth: number, budget: Budget): Fields {
  // A spread keeps a key named `__proto__` as a key, and reads each getter once.
  const fields: Fields = { ...value };
  if (Object.getOwnPropertySymbols(fields).length > 0) throw new Refusal('a symbol as a key');
  for (const key in fields) {
    const field = fields[key];
    budget.spend(SLOT + key.length + (typeof field === 'string' ? field.length : 0));
    if (typeof field === 'string') continue;
    try {
      fields[key] = packValue(field, depth, budget);
    } catch (error) {
      throw within(error, /^[A-Za-z_$][\w$]{0,99}$/.test(key) ? `.${key}` : `[${quote(key)}]`);
    }
  }
  return fields;
}

function packItems(items: readonly unknown[], depth: number, budget: Budget): unknown[] {
  const packed: unknown[] = [];
  try {
    for (const item of items) packed.push(packValue(item, depth, budget));
  } catch (error) {
    throw within(error, `[${packed.length}]`);
  }
  return packed;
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

function unpack(packed: unknown, classes: Classes): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  if (Array.isArray(packed)) return packed.map((item) => unpack(item, classes));
  const fields = packed as Fields;
  const tag = tagOf(fields);
  if (tag === undefined) {
    for (const key in fields) fields[key] = unpack(fields[key], classes);
    return fields;
  }
  const value = untagged(tag, fields[tag], classes);
  if (value !== MALFORMED) return value;
  throw new Error(`the value has a tag ${quote(tag)} whose content does not fit it`);
}

/** The constructors would make something of almost anything, so each gets only what `pack` writes. */
function untagged(tag: string, content: unknown, classes: Classes): unknown {
  switch (tag) {
    case '$undefined':
      return content === true ? undefined : MALFORMED;
    case '$number':
      return ODD_NUMBERS.includes(content) ? Number(content) : MALFORMED;
    case '$bigint':
      return isText(content) && /^(0|-?[1-9]\d*)$/.test(content) ? BigInt(content) : MALFORMED;
    case '$date': {
      // Not only the ISO form, since some programs replace `toJSON`.
      const date = new Date(isText(content) || typeof content === 'number' ? content : Number.NaN);
      return content === null || !Number.isNaN(date.getTime()) ? date : MALFORMED;
    }
    case '$buffer':
    case '$bytes': {
      const bytes = Buffer.from(isText(content) ? content : '', 'base64');
      if (bytes.toString('base64') !== content) return MALFORMED;
      return tag === '$buffer' ? bytes : new Uint8Array(bytes);
    }
    case '$set':
      return Array.isArray(content) ? new Set(unpack(content, classes) as unknown[]) : MALFORMED;
    case '$map':
      return isListOf(isPair, content)
        ? new Map(unpack(content, classes) as [unknown, unknown][])
        : MALFORMED;
    case '$object':
    case '$bare': {
      if (!isListOf(isNamed, content)) return MALFORMED;
      const fields = Object.fromEntries(unpack(content, classes) as [string, unknown][]);
      return tag === '$bare' ? Object.setPrototypeOf(fields, null) : fields;
    }
    case '$class':
      if (!isNamed(content)) throw new Error('the value has a tag "$class" without a name and a form');
      return classes.putTogether(content[0], unpack(content[1], classes));
    default:
      throw new Error(`the value has the unknown tag ${quote(tag)}`);
  }
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function isPair(value: unknown): value is [unknown, unknown] {
  return Array.isArray(value) && value.length === 2;
}

function isNamed(value: unknown): value is [string, unknown] {
  return isPair(value) && isText(value[0]);
}

function isListOf(isItem: (item: unknown) => boolean, value: unknown): boolean {
  return Array.isArray(value) && value.every(isItem);
}
