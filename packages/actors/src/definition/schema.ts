import { checkExpansion, isThenable } from '@perdure/journal';
import { asPerdureError, type ErrorCode, PerdureError, printable } from '@perdure/store';
import type { StandardSchemaV1 } from '@standard-schema/spec';

/** A schema, with what to say when a value does not fit it. */
export interface Shape {
  readonly schema: StandardSchemaV1;
  readonly code: ErrorCode;
  /** Such as `The event "Deposited" of account`. */
  readonly subject: string;
}

/** The output of a schema that is asynchronous. A class, since a value may itself be a promise. */
export class Parsing {
  readonly input: unknown;
  readonly output: Promise<unknown>;

  constructor(input: unknown, output: Promise<unknown>) {
    this.input = input;
    this.output = output;
    // It is awaited only when its command's turn comes, if ever.
    output.catch(() => {});
  }
}

/** The schema's output, or a `Parsing`. */
export function parse(shape: Shape, value: unknown): unknown {
  const result = shape.schema['~standard'].validate(value);
  if (!isThenable(result)) return outputOf(shape, result);
  return new Parsing(
    value,
    result.then(
      (settled) => outputOf(shape, settled),
      (error: unknown) => Promise.reject(asPerdureError(error, shape.code, `${shape.subject} is not valid`)),
    ),
  );
}

export function parseNow(shape: Shape, value: unknown): unknown {
  // Unlike an input, it has not been through `clone`, which checks the same.
  checkExpansion(value, shape.subject);
  const output = parse(shape, value);
  if (!(output instanceof Parsing)) return output;
  throw new PerdureError(
    shape.code,
    `${shape.subject} has a schema that is asynchronous, or that threw: here it must answer at once`,
  );
}

function outputOf({ code, subject }: Shape, result: StandardSchemaV1.Result<unknown>): unknown {
  if (!result.issues) return result.value;
  const problems = result.issues.slice(0, 5).map((issue) => {
    const { message } = issue;
    const field = pathOf(issue).join('.');
    return printable((field === '' ? message : `${field}: ${message}`).slice(0, 300));
  });
  if (result.issues.length > 5) problems.push(`and ${result.issues.length - 5} more`);
  throw new PerdureError(code, `${subject} is not valid: ${problems.join('; ')}`, { cause: result.issues });
}

/** Where an issue lies. */
export function pathOf({ path = [] }: StandardSchemaV1.Issue): string[] {
  return path.map((step) => String(typeof step === 'object' ? step.key : step));
}

export function isSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as StandardSchemaV1 | undefined)?.['~standard']?.validate === 'function';
}
