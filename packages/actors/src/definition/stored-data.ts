import { type Codecs, isRecord, isThenable } from '@perdure/journal';
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { pathOf, type Shape } from './schema.ts';
import { absentField, addsOnlyDefaults, holdsForOutput, isZod } from './zod-parts.ts';

// Stored data is what a schema once gave. It is never parsed for use again, which would repeat every transform.

const outputs = new WeakMap<StandardSchemaV1, string | undefined>();

/** The JSON Schema of what a schema gives, as text. Undefined if it has none, as a transform has not. */
function outputOf(schema: StandardSchemaV1): string | undefined {
  if (!outputs.has(schema)) outputs.set(schema, jsonSchemaOf(schema, 'output'));
  return outputs.get(schema);
}

function jsonSchemaOf(schema: StandardSchemaV1, side: 'input' | 'output'): string | undefined {
  try {
    const { jsonSchema } = (schema as unknown as StandardJSONSchemaV1)['~standard'];
    return JSON.stringify(jsonSchema[side]({ target: 'draft-2020-12' }));
  } catch {
    return undefined;
  }
}

/** Whether an issue at `path` shows stored data to be wrong. A schema that transforms may refuse its own output. */
export function refusesOutput(
  schema: StandardSchemaV1,
  data: unknown,
  path: readonly string[],
  issue: object,
): boolean {
  if (isZod(schema)) return holdsForOutput(schema, data, path, issue);
  // Of any other, only the types that it takes and gives are known.
  const typesIn = (text: string | undefined): string | undefined => text && `${text.match(/"type":"\w+"/g)}`;
  return (
    outputOf(schema) !== undefined && typesIn(outputOf(schema)) === typesIn(jsonSchemaOf(schema, 'input'))
  );
}

/** A field that today's schema has a default for, or requires, and that stored data lacks. */
export interface Lack {
  readonly path: readonly string[];
  /** Otherwise a transform may add it only when it runs on its own output. */
  readonly sure: boolean;
}

export function lackingIn({ schema }: Shape, data: unknown, codecs: Codecs): Lack | undefined {
  try {
    // A parse shows no default once any other field has failed it, as one that is transformed may.
    const absent = isZod(schema) ? absentField(schema, data) : undefined;
    if (absent) return { path: absent, sure: true };
    const path = missedByParse(schema, data, codecs);
    return path && { path, sure: !isZod(schema) || addsOnlyDefaults(schema, data, path) };
  } catch {
    // A schema that throws on its own output says nothing about it.
    return undefined;
  }
}

function missedByParse(schema: StandardSchemaV1, data: unknown, codecs: Codecs): string[] | undefined {
  const result = schema['~standard'].validate(codecs.clone(data));
  if (isThenable(result)) return void result.then(undefined, () => {});
  if (!result.issues) return addedField(data, result.value);
  return result.issues.map(pathOf).find((path) => {
    const holder = path.slice(0, -1).reduce((value, key) => Object(value)[key], data);
    const key = path.at(-1);
    if (key === undefined || !isRecord(holder) || key in holder) return false;
    // Otherwise a transform may have renamed the field.
    return outputOf(schema)?.includes(JSON.stringify(key));
  });
}

function addedField(stored: unknown, parsed: unknown): string[] | undefined {
  if (!(isRecord(stored) && isRecord(parsed)) && !(Array.isArray(stored) && Array.isArray(parsed)))
    return undefined;
  for (const [key, value] of Object.entries(parsed as object)) {
    const kept: unknown = Object(stored)[key];
    const path = kept === undefined ? value !== undefined && [] : addedField(kept, value);
    if (path) return [key, ...path];
  }
  return undefined;
}
