import { createHash } from 'node:crypto';
import { PerdureError, type PersistentRef, printable, quote } from '@perdure/actors';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Issue, TAGGED } from '../wire/protocol.ts';
import { pack } from '../wire/values.ts';
import { type Answer, json, noContent } from './answer.ts';
import { acceptsTags } from './input.ts';
import { Problem } from './problems.ts';
import type { Resource, Settings } from './settings.ts';
import type { Access, Grant } from './types.ts';

/** A request for one actor that `authorize` has let through. */
export interface Call {
  readonly access: Access;
  readonly grant: Grant;
  readonly resource: Resource;
  readonly ref: PersistentRef;
}

/** With a caller's hash before it, it still fits the runtime's limit. */
export const KEY = /^[ -~]{1,255}$/;
/** An answer must not be much larger than the input that has caused it. */
const MAX_ISSUES = 100;
const MAX_TEXT = 300;

/** Runs a command or a query. */
export async function ask(call: Call, { codecs }: Settings): Promise<Answer> {
  const { access, grant, ref } = call;
  const { request, command } = access;
  const readOnly = access.kind === 'query';
  const idempotencyKey = readOnly ? undefined : keyOf(request, grant);
  const input = await access.input();
  let reply: unknown;
  try {
    reply = await ref.ask(command, input, { metadata: grant.metadata, idempotencyKey, readOnly });
  } catch (error) {
    throw error instanceof PerdureError ? await blamed(error, call, input) : error;
  }
  if (reply === undefined) return noContent();
  if (!acceptsTags(request)) return json(pack(reply, codecs, false));
  const answer = json(pack(reply, codecs, true), TAGGED);
  // By the end of the line, the client tells a number from the start of a longer one.
  return { ...answer, body: `${answer.body}\n` };
}

function keyOf(request: Request, { caller }: Grant): string | undefined {
  const key = request.headers.get('idempotency-key');
  if (key === null) return undefined;
  if (!KEY.test(key))
    throw new Problem(400, 'INVALID_KEY', 'The Idempotency-Key must be 1 to 255 printable ASCII characters');
  if (caller === undefined) return key;
  // Keys are stored as they are, hence the hash. No header can hold the sign between, so none can pose as another.
  return `${createHash('sha256').update(caller, 'utf16le').digest('base64url').slice(0, 22)}·${key}`;
}

/**
 * The caller's own mistakes become problems. The same codes also come from what a handler asks of other actors:
 * those are the server's, and their messages name what the caller must not see.
 */
async function blamed(error: PerdureError, { access, resource }: Call, input: unknown): Promise<unknown> {
  const { code, message, cause } = error;
  const { id, command, kind } = access;
  if (code === 'READ_ONLY' && kind === 'query')
    return new PerdureError('CONFIG', `The query ${quote(command)} tries to store: list it under commands`, {
      cause: error,
    });
  if (code === 'INVALID_COMMAND' && Array.isArray(cause)) {
    const schema = resource.schemas.commands[command] as StandardSchemaV1;
    const issues = (await schema['~standard'].validate(input)).issues?.slice(0, MAX_ISSUES).map(issueOf);
    if (issues === undefined) return error;
    const [{ path = [], message: first = '' } = {}] = issues;
    const reason = printable(path.length > 0 ? `${path.join('.').slice(0, MAX_TEXT)}: ${first}` : first);
    return new Problem(400, code, `The input of ${quote(command)} is not valid: ${reason}`, { issues });
  }
  if (!message.startsWith(`${resource.definition.name} ${quote(id)} has `)) return error;
  if (code === 'ENTRY_NOT_FOUND') return new Problem(404, code, message);
  if (code !== 'INVALID_COMMAND') return error;
  return message.endsWith('use a new key for each request')
    ? new Problem(400, 'KEY_REUSED', 'The Idempotency-Key has come with another request: use a new one')
    : new Problem(400, code, message);
}

/** Only these fields, since a library may put anything into the others. */
function issueOf(issue: StandardSchemaV1.Issue): Issue {
  const cut = (text: unknown): string => String(text).slice(0, MAX_TEXT);
  const steps = Array.from(issue.path ?? [], (step) => (typeof step === 'object' ? step?.key : step));
  const { keys } = issue as { keys?: unknown };
  return {
    path: steps.map((step) => (typeof step === 'number' ? step : cut(step))),
    message: cut(issue.message),
    keys: Array.isArray(keys) ? keys.slice(0, MAX_ISSUES).map(cut) : undefined,
  };
}
