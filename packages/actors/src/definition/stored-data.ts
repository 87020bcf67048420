import { clone, isRecord, isThenable } from '@perdure/journal';
import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import type { Shape } from './schema.ts';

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

/** Whether a schema is known to give what it takes, apart from defaults. Then stored data has to pass it. */
export function keepsValues(schema: StandardSchemaV1): boolean {
  const typesIn = (text: string | undefined): string | undefined => text && `${text.match(/"type":"\w+"/g)}`;
  return (
    outputOf(schema) !== undefined && typesIn(outputOf(schema)) === typesIn(jsonSchemaOf(schema, 'input'))
  );
}

/** The path of a field that today's schema has a default for, or requires, and that stored data lacks. */
export function lackingIn({ schema }: Shape, data: unknown): string | undefined {
  try {
    const result = schema['~standard'].validate(clone(data));
    if (isThenable(result)) return void result.then(undefined, () => {});
    if (!result.issues) return addedField(data, result.value)?.join('.');
    for (const { path = [] } of result.issues) {
      const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
      const holder = keys.slice(0, -1).reduce((value, key) => Object(value)[key], data);
      const key = keys.at(-1);
      if (key === undefined || !isRecord(holder) || key in holder) continue;
      // Otherwise a transform may have renamed the field.
      if (outputOf(schema)?.includes(JSON.stringify(key))) return keys.join('.');
    }
  } catch {
    // A schema that throws on its own output says nothing about it.
  }
  return undefined;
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
