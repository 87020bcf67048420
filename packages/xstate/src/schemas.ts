import { checkSchema, describe, isSchema, PerdureError, quote } from '@perdure/actors';
import type { StandardSchemaV1 } from '@standard-schema/spec';

type Result = StandardSchemaV1.Result<unknown>;

function schemaOf(validate: (value: unknown) => Result | Promise<Result>): StandardSchemaV1 {
  return { '~standard': { version: 1, vendor: 'perdure', validate } };
}

/** For what only the adapter itself makes. */
export const anything: StandardSchemaV1 = schemaOf((value) => ({ value }));

export const noInput: StandardSchemaV1 = schemaOf((value) =>
  value === undefined ? { value } : { issues: [{ message: 'it takes no input' }] },
);

/** The schema of `send`. */
export function eventSchema(name: string, events: unknown): StandardSchemaV1 {
  const byType = events === undefined || isSchema(events) ? undefined : tableOf(name, events);
  return schemaOf((event) => {
    const { type, ...fields } = (event ?? {}) as { type?: unknown };
    const refuse = (message: string): Result => ({ issues: [{ message, path: ['type'] }] });
    if (typeof type !== 'string') return refuse(`an event is an object with a type, not ${describe(event)}`);
    // Else a caller could forge a timeout, or the result of an invocation.
    if (type === '*' || (type.startsWith('xstate.') && type !== 'xstate.route'))
      return refuse(`${quote(type)} is XState's own`);
    if (isSchema(events)) return events['~standard'].validate(event);
    if (byType === undefined) return { value: event };
    const result = byType.get(type)?.['~standard'].validate(fields);
    if (result === undefined)
      return refuse(`${quote(type)} is not one of ${[...byType.keys()].map(quote).join(', ')}`);
    const typed = (found: Result): Result =>
      found.issues ? found : { value: Object.assign({ type }, found.value, { type }) };
    return result instanceof Promise ? result.then(typed) : typed(result);
  });
}

function tableOf(name: string, events: unknown): Map<string, StandardSchemaV1> {
  if (typeof events !== 'object' || events === null || Array.isArray(events)) {
    throw new PerdureError(
      'CONFIG',
      `events of ${name} must be a schema or an object of schemas, not ${describe(events)}`,
    );
  }
  const table = new Map(Object.entries(events));
  for (const [type, schema] of table) checkSchema(schema, `events[${quote(type)}] of ${name}`);
  return table;
}
