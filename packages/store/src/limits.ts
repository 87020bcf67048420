import { describe, type ErrorCode, PerdureError, quote } from './errors.ts';

export const MiB: number = 1024 * 1024;

export const limits = {
  nameLength: 48,
  keyBytes: 1024,
  idBytes: 512,
  valueBytes: 32 * MiB,
  batchBytes: 256 * MiB,
} as const;

export const RESERVED_PREFIX = 'perdure_';

export function checkName(name: string): void {
  if (typeof name !== 'string' || !/^[A-Za-z_]\w*$/.test(name) || name.length > limits.nameLength) {
    throw new PerdureError(
      'CREATE_STORE',
      `${describe(name)} is not a valid store name: use up to ${limits.nameLength} letters, digits and ` +
        'underscores, with no digit first',
    );
  }
  if (name.startsWith(RESERVED_PREFIX)) {
    throw new PerdureError(
      'CREATE_STORE',
      `The store name ${quote(name)} is reserved: choose one that does not start with "${RESERVED_PREFIX}"`,
    );
  }
}

/** Refuses, with `code`, whatever is not well-formed text; and, with `LIMIT`, text that is too long. */
export function checkText(
  text: string,
  what: string,
  code: ErrorCode,
  maxBytes: number = limits.keyBytes,
): void {
  if (typeof text !== 'string') {
    throw new PerdureError(code, `The ${what} must be a string, not ${describe(text)}`);
  }
  if (!text.isWellFormed()) {
    throw new PerdureError(code, `The ${what} ${quote(text)} has a lone surrogate, which UTF-8 cannot hold`);
  }
  // A UTF-16 unit takes at most three bytes, so short text needs no measuring.
  if (text.length * 3 > maxBytes) checkSize(Buffer.byteLength(text), maxBytes, `The ${what} ${quote(text)}`);
}

/** For the ids of actors, and the names of timers and idempotency keys. */
export function checkId(id: string, what: string, code: ErrorCode = 'INVALID_COMMAND'): void {
  checkText(id, what, code, limits.idBytes);
  if (id === '') throw new PerdureError(code, `The ${what} is empty: give it at least one character`);
}

export function checkSize(bytes: number, maxBytes: number, subject: string): void {
  if (bytes <= maxBytes) return;
  const limit = maxBytes >= MiB ? `${maxBytes / MiB} MiB` : `${maxBytes} bytes`;
  throw new PerdureError(
    'LIMIT',
    `${subject} takes ${bytes} bytes, over the limit of ${limit}: make it smaller`,
  );
}

/** Refuses whatever is not a whole number of at least `min`. */
export function checkCount(count: number, what: string, code: ErrorCode, min = 0): void {
  if (Number.isSafeInteger(count) && count >= min) return;
  throw new PerdureError(code, `${what} must be a whole number of at least ${min}, not ${describe(count)}`);
}

/** Refuses an option that is not a boolean, since the text "false" would count as true. */
export function checkFlag(flag: boolean, what: string): void {
  if (typeof flag === 'boolean') return;
  throw new PerdureError('CONFIG', `${what} must be true or false, not ${describe(flag)}`);
}

/** Refuses a misspelt option, which would otherwise be passed over in silence. */
export function checkOptions(options: object, known: readonly string[], of: string, code: ErrorCode): void {
  if (typeof options !== 'object' || options === null) {
    throw new PerdureError(code, `The options of ${of} must be an object, not ${describe(options)}`);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    throw new PerdureError(code, `${of} has no option ${quote(name)}: use ${known.join(', ')}`);
  }
}

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal === undefined || signal instanceof AbortSignal) return;
  throw new PerdureError('CONFIG', `signal must be an AbortSignal, not ${describe(signal)}`);
}
