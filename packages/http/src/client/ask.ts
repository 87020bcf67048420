import { TAGGED } from '../wire/protocol.ts';
import { pack } from '../wire/values.ts';
import { ApiError } from './errors.ts';
import { Attempt, backoff, decode, sleep, type Target, urlOf } from './transport.ts';
import type { ClientAskOptions } from './types.ts';

/** An answer may be lost on a connection that stays open. So the first try waits this long at most. */
const FIRST_PATIENCE_MS = 10_000;

/** Asks until there is an answer or the time is up. All tries share one idempotency key. */
export async function ask(
  target: Target,
  command: string,
  input: unknown,
  options: ClientAskOptions,
): Promise<unknown> {
  const { idempotencyKey = randomKey(), timeoutMs = target.timeoutMs, signal } = options;
  // A header loses the spaces around it, which would make two keys one.
  if (typeof idempotencyKey !== 'string' || !/^(?! )[ -~]{0,254}[!-~]$/.test(idempotencyKey))
    throw new ApiError(
      'INVALID_KEY',
      'An idempotencyKey is 1 to 255 ASCII characters, with no space at an end',
    );
  const url = urlOf(target, command);
  const headers = { accept: TAGGED, 'content-type': TAGGED, 'idempotency-key': idempotencyKey };
  // Most redirects make a GET of it, so a query would run without its input.
  const init = { method: 'POST', redirect: 'manual', headers, body: encode(input, target) } as const;
  const deadline = performance.now() + timeoutMs;
  const left = (): number => deadline - performance.now();
  let patienceMs = Math.min(timeoutMs / 3, FIRST_PATIENCE_MS);
  let inDoubt = false;

  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    const attempt = new Attempt(signal, inDoubt);
    const before = left();
    try {
      const response = await attempt.send(target, url, init, TAGGED, Math.min(patienceMs, before));
      if (response.status === 204) return undefined;
      const reply = await attempt.within(left(), response.text().then(whole));
      return decode(() => reply, target.codecs);
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof ApiError)) throw error;
      // Only a 4xx is sure to have come before the command could run. An earlier try stays in doubt all the same.
      inDoubt ||= Math.floor((error.status ?? 0) / 100) !== 4;
      if (inDoubt) error.idempotencyKey = idempotencyKey;
      const waitMs = backoff(failures, attempt);
      if (error !== attempt.setback || waitMs >= left()) throw error;
      // The server may only be slow.
      if (before - left() > patienceMs / 2) patienceMs *= 2;
      attempt.end();
      await sleep(waitMs, signal);
    } finally {
      attempt.end();
    }
  }
}

/**
 * An answer that is cut can pass for a complete one: in a browser if the cut is in its headers, and anywhere behind a
 * proxy that gives no length. Of all JSON only a number still parses then, so the server ends the line.
 */
function whole(text: string): unknown {
  return JSON.parse(/\d/.test(text.slice(-1)) ? '' : text);
}

function encode(input: unknown, { codecs }: Target): string | undefined {
  try {
    return input === undefined ? undefined : JSON.stringify(pack(input, codecs, true));
  } catch (cause) {
    throw new ApiError('INVALID_COMMAND', `The input is not valid: ${(cause as Error).message}`, { cause });
  }
}

/** Not `randomUUID`, which a page has only over HTTPS. */
function randomKey(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join('-');
}
