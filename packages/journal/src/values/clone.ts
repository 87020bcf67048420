import { PerdureError } from '@perdure/store/basics';
import { type Classes, CodecFailure } from './classes.ts';
import { kindOf, MAX_DEPTH, tooDeep } from './kinds.ts';
import { Budget, digitsOf, isSmallAndFlat, OBJECT, SLOT } from './size.ts';

/**
 * Copies the data in a value, so that neither side of a message can change what the other holds. Refs,
 * functions and instances of classes with no codec pass as they are.
 */
export function clone<T>(value: T, classes?: Classes): T {
  if (typeof value !== 'object' || value === null) return value;
  const fields = Object.getPrototypeOf(value) === Object.prototype ? { ...value } : undefined;
  if (fields && isSmallAndFlat(fields)) return fields;
  const budget = new Budget(value, 'A value', undefined, classes);
  try {
    return (fields ? copyWithin(fields as Record<string, unknown>, 1, budget) : copy(value, 0, budget)) as T;
  } catch (error) {
    if (!(error instanceof CodecFailure)) throw error;
    throw new PerdureError('INVALID_COMMAND', `A value cannot be copied: ${error.message}`, {
      cause: error.cause,
    });
  }
}

/** One step of `clone`, which throws a `CodecFailure` as it is. */
export function copy(value: unknown, depth: number, budget: Budget): unknown {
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
      return copyInstance(value, depth, budget);
  }
}

function copyInstance(instance: object, depth: number, budget: Budget): unknown {
  const parts = budget.classes?.takeApart(instance);
  return parts ? budget.classes?.putTogether(parts[0], copy(parts[1], depth, budget)) : instance;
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
