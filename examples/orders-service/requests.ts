import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { type AskOptions, type ErrorCode, PerdureError } from 'perdure';
import { z } from 'zod';

/** A request that is answered with a 4xx or 5xx. */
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

/** Gives the schema's output, or refuses with the name of the first field that is wrong. */
export function checked<T>(schema: z.ZodType<T>, value: unknown, name: string): T {
  const { data, error } = schema.safeParse(value);
  const issue = error?.issues[0];
  if (issue === undefined) return data as T;
  if (issue.code === 'unrecognized_keys') throw new Refusal(400, issue.keys[0], 'there is no such field');
  throw new Refusal(400, issue.path.join('.') || name, issue.message);
}

export async function bodyOf<T>(c: Context, schema: z.ZodType<T>): Promise<T> {
  // A page of another site cannot make a browser send this type unasked.
  if (!/^application\/json\s*(;|$)/i.test(c.req.header('Content-Type') ?? ''))
    throw new Refusal(415, 'Content-Type', 'expected application/json');
  const body: unknown = await c.req.json().catch(() => {
    throw new Refusal(400, 'body', 'expected JSON');
  });
  return checked(schema, body, 'body');
}

const key = z.string().regex(/^[ -~]{1,255}$/, 'expected 1 to 255 ASCII characters');

/** The options for a command that changes something. */
export function keyOf(c: Context): AskOptions {
  return { idempotencyKey: checked(key.optional(), c.req.header('Idempotency-Key'), 'Idempotency-Key') };
}

const passing: readonly ErrorCode[] = [
  'CONFLICT',
  'GET',
  'MAILBOX_FULL',
  'OUTCOME_UNKNOWN',
  'STOPPED',
  'STORE',
  'TIMEOUT',
];

/** What a client may be told of an error. Anything about the store goes to the log only. */
export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const code = error instanceof PerdureError ? error.code : undefined;
  if (code === 'ENTRY_NOT_FOUND') return new Refusal(404, 'id', 'there is no such order');
  // Every input is checked before it reaches an actor, so only the key can be wrong.
  if (code === 'INVALID_COMMAND')
    return new Refusal(422, 'Idempotency-Key', 'it was used for another request');
  console.error(error);
  return code && passing.includes(code)
    ? new Refusal(503, undefined, `${code}: try again, with the same Idempotency-Key`)
    : new Refusal(500, undefined, 'The request failed: see the log of the service');
}
