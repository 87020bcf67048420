import { STATUS_CODES } from 'node:http';
import { type ErrorCode, PerdureError, Refusal } from '@perdure/actors';
import { type Issue, PROBLEM, type ProblemBody } from '../wire/protocol.ts';
import { pack } from '../wire/values.ts';
import { type Answer, json } from './answer.ts';
import type { Settings } from './settings.ts';

/** An error that is meant for the caller. */
export class Problem extends Error {
  readonly status: number;
  readonly code: string;
  readonly issues: readonly Issue[] | undefined;
  readonly headers: Record<string, string> | undefined;

  constructor(
    status: number,
    code: string,
    detail: string,
    { issues, headers }: { issues?: readonly Issue[]; headers?: Record<string, string> } = {},
  ) {
    super(detail);
    this.status = status;
    this.code = code;
    this.issues = issues;
    this.headers = headers;
  }
}

/** A refusal that `authorize` has thrown. */
export class Denial extends Refusal {}

/** The answer of an instance that is on its way out. */
export function stopping(): Problem {
  return new Problem(503, 'STOPPED', 'This instance is stopping: try again');
}

/** The errors that another try may get past. Their own messages may name paths and hosts. */
const PASSING: readonly ErrorCode[] = [
  'CLOSED',
  'CONFLICT',
  'GET',
  'MAILBOX_FULL',
  'OUTCOME_UNKNOWN',
  'READ_ONLY',
  'STOPPED',
  'STORE',
  'TIMEOUT',
];
/** They come by the thousand, and are the system working as it should. */
const UNLOGGED: readonly ErrorCode[] = ['MAILBOX_FULL', 'STOPPED'];

/** What a caller may be told of an error. The rest goes to the log. */
export function answerTo(error: unknown, request: Request, tagged: boolean, settings: Settings): Answer {
  if (error instanceof Problem) {
    const { status, code, message: detail, issues, headers } = error;
    return problem({ status, code, detail, issues }, headers);
  }
  if (error instanceof Refusal) {
    const by = error instanceof Denial ? 'authorize' : undefined;
    const refusal = { status: 422, code: error.code, detail: error.message, by } as const;
    try {
      if (error.details === undefined) return problem(refusal);
      return problem({ ...refusal, details: pack(error.details, settings.codecs, tagged) });
    } catch (cause) {
      log(settings, 'error', cause, request, 'The details of a Refusal could not be sent');
      return problem(refusal);
    }
  }
  if (error instanceof PerdureError && PASSING.includes(error.code)) {
    const { code } = error;
    if (!UNLOGGED.includes(code)) log(settings, 'warn', error, request, 'A request failed for now');
    return problem({ status: 503, code, detail: 'Try again, with the same Idempotency-Key' });
  }
  log(settings, 'error', error, request, 'A request failed');
  return problem({ status: 500, code: 'INTERNAL' });
}

export function problem(body: Omit<ProblemBody, 'title'>, headers?: Record<string, string>): Answer {
  const answer = json({ title: STATUS_CODES[body.status], ...body }, PROBLEM, body.status);
  Object.assign(answer.headers, headers, body.status === 503 && { 'retry-after': '1' });
  return answer;
}

/** Of the URL only the path is logged: the rest may hold an input or a token. */
export function log(
  { system }: Settings,
  level: 'warn' | 'error',
  err: unknown,
  { method, url }: Request,
  message: string,
): void {
  // A logger that throws or rejects must not cost the caller its answer.
  const write = async (): Promise<void> =>
    system.logger[level]({ err, method, path: new URL(url).pathname }, message);
  write().catch(() => {});
}
