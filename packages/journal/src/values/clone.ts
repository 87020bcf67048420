import { kindOf, MAX_DEPTH, tooDeep } from './codec.ts';

/**
 * Copies the data in a value, so that neither side of a message can change what the other holds. Refs,
 * functions and instances of classes pass as they are.
 */
export function clone<T>(value: T): T {
  return copy(value, 0) as T;
}

function copy(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth++ >= MAX_DEPTH) throw tooDeep('A value');
  switch (kindOf(value)) {
    case 'Object':
      return copyFields(value, depth);
    case 'bare':
      return Object.setPrototypeOf(copyFields(value, depth), null);
    case 'Array':
      return (value as unknown[]).map((item) => copy(item, depth));
    case 'Date':
      return new Date(value as Date);
    case 'Map':
      return new Map(
        Array.from(value as Map<unknown, unknown>, ([key, item]) => [copy(key, depth), copy(item, depth)]),
      );
    case 'Set':
      return new Set(Array.from(value as Set<unknown>, (item) => copy(item, depth)));
    case 'Buffer':
      return Buffer.from(value as Buffer);
    case 'Uint8Array':
      return new Uint8Array(value as Uint8Array);
    default:
      return value;
  }
}

function copyFields(value: object, depth: number): object {
  const fields: Record<string, unknown> = { ...value };
  for (const key in fields) {
    const field = fields[key];
    if (typeof field === 'object') fields[key] = copy(field, depth);
  }
  return fields;
}
