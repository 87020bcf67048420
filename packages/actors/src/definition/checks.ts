import { isThenable } from '@perdure/journal';
import { describe, PerdureError } from '@perdure/store';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { isSchema } from './schema.ts';

export function checkTypeName(name: unknown, of: string): void {
  if (typeof name === 'string' && /^[A-Za-z_][\w.-]{0,63}$/.test(name)) return;
  throw refused(
    `${describe(name)} is not a valid name for ${of}: use up to 64 letters, digits, "_", "." and "-", ` +
      'with a letter or "_" first',
  );
}

export function checkFunction(
  value: unknown,
  what: string,
): asserts value is (...args: unknown[]) => unknown {
  if (typeof value !== 'function') throw refused(`${what} must be a function, not ${describe(value)}`);
}

/** The same function, but a promise from it is an error, and is not taken for the state or the data. */
export function atOnce<Given extends unknown[], Result>(
  run: (...given: Given) => Result,
  what: string,
  remedy = 'it must return its result at once',
): (...given: Given) => Result {
  return (...given) => {
    const result = run(...given);
    if (!isThenable(result)) return result;
    result.then(undefined, () => {});
    throw refused(`${what} is asynchronous: ${remedy}`);
  };
}

export function checkSchema(value: unknown, what: string): asserts value is StandardSchemaV1 {
  if (!isSchema(value)) throw refused(`${what} must be a schema, such as zod's, not ${describe(value)}`);
}

export function refused(message: string): PerdureError {
  return new PerdureError('CONFIG', message);
}
