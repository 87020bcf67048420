import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { PerdureError } from 'perdure';
import type { z } from 'zod';

/** A request outside `/api` that is answered with a 4xx or 5xx. */
export class Refusal extends Error {
  readonly status: ContentfulStatusCode;
  /** The field, header or parameter at fault. */
  readonly field: string | undefined;

  constructor(status: ContentfulStatusCode, field: string | undefined, message: string) {
    super(field === undefined ? message : `${field}: ${message}`);
    this.status = status;
    this.field = field;
  }
}

/** As zod gives it, and as the API passes it on. */
export interface Issue {
  readonly path: readonly PropertyKey[];
  readonly message: string;
  readonly keys?: readonly string[];
}

export function refusalFor({ path, message, keys }: Issue, name: string): Refusal {
  return keys
    ? new Refusal(400, keys[0], 'there is no such field')
    : new Refusal(400, path.join('.') || name, message);
}

/** Gives the schema's output, or refuses with the name of the first field that is wrong. */
export function checked<T>(schema: z.ZodType<T>, value: unknown, name: string): T {
  const { data, error } = schema.safeParse(value);
  if (error?.issues[0]) throw refusalFor(error.issues[0], name);
  return data as T;
}

/** Commands go through the API, so any other error is that of a read. It goes to the log only. */
export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  console.error(error);
  return error instanceof PerdureError && ['GET', 'STOPPED', 'TIMEOUT'].includes(error.code)
    ? new Refusal(503, undefined, `${error.code}: try again`)
    : new Refusal(500, undefined, 'See the log of the service');
}
