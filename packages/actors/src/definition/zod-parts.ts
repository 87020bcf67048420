import { isDeepStrictEqual } from 'node:util';
import { isRecord, isThenable } from '@perdure/journal';
import type { StandardSchemaV1 } from '@standard-schema/spec';

// The standard cannot say where a schema transforms, nor anything of one with a date or a bigint. Zod 4 can.

interface Zod extends StandardSchemaV1 {
  readonly _zod: {
    readonly def: {
      readonly type: string;
      readonly check?: string;
      readonly checks?: readonly Zod[];
      readonly shape?: Readonly<Record<string, Zod>>;
      readonly element?: Zod;
      readonly innerType?: Zod;
      readonly defaultValue?: unknown;
    };
    /** Of a lazy schema. */
    readonly innerType?: Zod;
  };
}

/** The kinds whose output may gain a field when it is parsed again; and those that may refuse their own output. */
const TRANSFORMING: ReadonlySet<string> = new Set(['pipe', 'transform', 'success', 'catch']);
const CHANGING: ReadonlySet<string> = new Set([...TRANSFORMING, 'default']);
/** A lazy schema may make new ones without end. */
const MOST_PARTS = 2000;

/** Whether a schema is one of Zod 4. */
export function isZod(value: unknown): value is Zod {
  return typeof (value as Zod | undefined)?._zod?.def === 'object';
}

/** Whether an issue at `path` shows that the data is no output of the schema. */
export function holdsForOutput(schema: Zod, data: unknown, path: readonly string[], issue: object): boolean {
  // A refinement may name any path, whichever fields it has read.
  return isKept(schema, data, 'code' in issue && issue.code === 'custom' ? [] : path, CHANGING);
}

/** Whether a field that a parse adds at `path` is a default, and not the work of a transform that ran again. */
export function addsOnlyDefaults(schema: Zod, data: unknown, path: readonly string[]): boolean {
  return isKept(schema, data, path.slice(0, -1), TRANSFORMING);
}

function isKept(schema: Zod, data: unknown, path: readonly string[], kinds: ReadonlySet<string>): boolean {
  const part = follow(schema, data, path);
  return part !== undefined && !changesWithin(part, kinds);
}

/** The path of a field that every output of the schema has, and the value lacks. */
export function absentField(schema: Zod, value: unknown): string[] | undefined {
  if (follow(schema, value, []) === undefined) return undefined;
  const { shape, element, innerType } = schema._zod.def;
  if (innerType) return absentField(innerType, value);
  let parts: [string, Zod][] = [];
  if (shape && isRecord(value)) parts = Object.entries(shape);
  else if (element && Array.isArray(value)) parts = value.map((_, i) => [`${i}`, element]);
  for (const [key, part] of parts) {
    const path = key in Object(value) ? absentField(part, Object(value)[key]) : isAlwaysGiven(part) && [];
    if (path) return [key, ...path];
  }
  return undefined;
}

function isAlwaysGiven(part: Zod): boolean {
  const result = part['~standard'].validate(undefined);
  if (!isThenable(result)) return result.issues !== undefined || result.value !== undefined;
  result.then(undefined, () => {});
  return false;
}

/** The part of a schema that a path leads to, or that holds it. Undefined if the way there changes the value. */
function follow(schema: Zod, value: unknown, path: readonly string[]): Zod | undefined {
  const { type, checks, shape, element, innerType, defaultValue } = schema._zod.def;
  // A default is stored as it is, though its own schema might refuse it.
  if (type === 'default' ? isDeepStrictEqual(value, defaultValue) : CHANGING.has(type)) return undefined;
  if (checks?.some(({ _zod }) => _zod.def.check === 'overwrite')) return undefined;
  if (innerType) return follow(innerType, value, path);
  const [key, ...rest] = path;
  const next = key === undefined ? undefined : (element ?? shape?.[key]);
  return isZod(next) ? follow(next, Object(value)[key as string], rest) : schema;
}

function changesWithin(schema: Zod, kinds: ReadonlySet<string>): boolean {
  const parts = new Set([schema]);
  for (const { _zod } of parts) {
    const { def } = _zod;
    if (kinds.has(def.type) || def.check === 'overwrite' || parts.size > MOST_PARTS) return true;
    for (const part of [...Object.values(def).flat(), ...Object.values(def.shape ?? {}), _zod.innerType])
      if (isZod(part)) parts.add(part);
  }
  return false;
}
