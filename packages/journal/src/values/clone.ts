import { kindOf, MAX_DEPTH, tooDeep } from './kinds.ts';
import { Budget, digitsOf, isSmallAndFlat, OBJECT, SLOT } from './size.ts';

/**
 * Copies the data in a value, so that neither side of a message can change what the other holds. Refs,
 * functions and instances of classes pass as they are.
 */
export function clone<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (Object.getPrototypeOf(value) !== Object.prototype) return copy(value, 0, budgetFor(value)) as T;
  const fields = { ...value } as Record<string, unknown>;
  return (isSmallAndFlat(fields) ? fields : copyWithin(fields, 1, budgetFor(value))) as T;
}

function budgetFor(value: object): Budget {
  return new Budget(value, 'A value', undefined);
}

function copy(value: unknown, depth: number, budget: Budget): unknown {
  if (typeof value !== 'object' || value === null) {
    if (typeof value === 'string') budget.spend(value.length);
    else if (typeof value === 'bigint') budget.spend(digitsOf(value));
    return value;
  }
  if (depth++ >= MAX_DEPTH) throw tooDeep('A value');
  budget.spend(OBJECT);
  switch (kindOf(value)) {
    case 'Object':
      return copyWithin({ ...value }, depth, budget);
    case 'bare':
      return Object.setPrototypeOf(copyWithin({ ...value }, depth, budget), null);
    case 'Array':
      budget.spend((value as unknown[]).length * SLOT);
      return (value as unknown[]).map((item) => copy(item, depth, budget));
    case 'Date':
      return new Date(value as Date);
    case 'Map':
      budget.spend((value as Map<unknown, unknown>).size * OBJECT);
      return new Map(
        Array.from(value as Map<unknown, unknown>, ([key, item]) => [
          copy(key, depth, budget),
          copy(item, depth, budget),
        ]),
      );
    case 'Set':
      budget.spend((value as Set<unknown>).size * SLOT);
      return new Set(Array.from(value as Set<unknown>, (item) => copy(item, depth, budget)));
    case 'Buffer':
      budget.spend((value as Buffer).length);
      return Buffer.from(value as Buffer);
    case 'Uint8Array':
      budget.spend((value as Uint8Array).length);
      return new Uint8Array(value as Uint8Array);
    default:
      return value;
  }
}

/** Replaces the fields of a shallow copy with copies of their own. */
function copyWithin(fields: Record<string, unknown>, depth: number, budget: Budget): object {
  let bytes = 0;
  for (const key in fields) {
    const field = fields[key];
    bytes += SLOT + key.length;
    if (typeof field === 'string') bytes += field.length;
    else if (typeof field === 'object' || typeof field === 'bigint') fields[key] = copy(field, depth, budget);
  }
  budget.spend(bytes);
  return fields;
}
