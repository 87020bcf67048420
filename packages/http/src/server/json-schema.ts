import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';

type JsonSchema = Record<string, unknown>;

/** How the kinds that JSON lacks are sent as plain JSON, by zod's names for them. */
const PLAIN_FORMS: Readonly<Record<string, JsonSchema>> = {
  date: { type: 'string', format: 'date-time' },
  bigint: { type: 'string', pattern: '^-?\\d+$' },
  set: { type: 'array' },
  map: { type: 'array', items: { type: 'array', minItems: 2, maxItems: 2 } },
};
/** The keywords whose values are data, in which a `$ref` is only a word; and those that hold schemas by name. */
const DATA = ['const', 'default', 'enum', 'example', 'examples'];
const TABLES = ['properties', 'patternProperties', 'dependentSchemas', '$defs'];

/** The named schemas of a document. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = Object.create(null);

  /** Adds a user's schema, and gives a reference to it. One that has no JSON Schema allows anything. */
  add(wanted: string, schema: StandardSchemaV1, side: 'input' | 'output'): JsonSchema {
    const { $schema, $id, $defs = {}, ...root } = convert(schema, side);
    const name = this.#reserve(wanted);
    // Many tools follow a reference only to a whole component, so each definition becomes one.
    const parts = Object.entries($defs as Record<string, JsonSchema>).map(([key, part]) => ({
      pointer: `#/$defs/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`,
      name: this.#reserve(`${name}.${key}`),
      part,
    }));
    parts.push({ pointer: '#', name, part: root });
    const moved = (reference: string): string => {
      const target = parts.find(({ pointer }) =>
        [pointer, encodeURI(pointer)].some((form) => `${reference}/`.startsWith(`${form}/`)),
      );
      if (target === undefined) return reference;
      const depth = target.pointer.split('/').length;
      return [referenceTo(target.name).$ref, ...reference.split('/').slice(depth)].join('/');
    };
    for (const each of parts) this.schemas[each.name] = relinked(each.part, moved) as JsonSchema;
    return referenceTo(name);
  }

  #reserve(wanted: string): string {
    const name = unique(wanted.replace(/[^\w.-]/g, '_'), (taken) => taken in this.schemas);
    this.schemas[name] = {};
    return name;
  }
}

export function referenceTo(name: string): { $ref: string } {
  return { $ref: `#/components/schemas/${name}` };
}

/** The name, with a number behind it if it is taken. */
export function unique(name: string, isTaken: (name: string) => boolean): string {
  let free = name;
  for (let n = 2; isTaken(free); n++) free = `${name}_${n}`;
  return free;
}

/** Whether a schema is known to take no input at all. */
export function takesNothing(schema: StandardSchemaV1): boolean {
  try {
    const result = schema['~standard'].validate(undefined);
    if (!(result instanceof Promise)) return !result.issues;
    result.catch(() => {});
  } catch {
    // It has not taken it.
  }
  return false;
}

function convert(schema: StandardSchemaV1, side: 'input' | 'output'): JsonSchema {
  const { jsonSchema, vendor } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  // Left alone, zod gives up on a whole schema for one date in it.
  const override = (part: {
    zodSchema: { _zod: { def: { type: string } } };
    jsonSchema: JsonSchema;
  }): void => {
    if (side === 'output') Object.assign(part.jsonSchema, PLAIN_FORMS[part.zodSchema._zod.def.type]);
  };
  const libraryOptions = vendor === 'zod' ? { unrepresentable: 'any', override } : undefined;
  try {
    const converted = jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions });
    // A bound or a default may be a bigint.
    if (converted) return JSON.parse(JSON.stringify(converted));
  } catch {
    // It is described as one without.
  }
  return { description: 'Its schema cannot be written as JSON Schema' };
}

function relinked(schema: unknown, moved: (reference: string) => string): unknown {
  if (Array.isArray(schema)) return schema.map((item) => relinked(item, moved));
  if (typeof schema !== 'object' || schema === null) return schema;
  const each = (fields: object, change: (value: unknown, key: string) => unknown): object =>
    Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, change(value, key)]));
  return each(schema, (value, key) => {
    if (key === '$ref' && typeof value === 'string') return moved(value);
    if (TABLES.includes(key)) return each(Object(value), (part) => relinked(part, moved));
    return DATA.includes(key) ? value : relinked(value, moved);
  });
}
