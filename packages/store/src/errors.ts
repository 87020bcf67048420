/** What went wrong. The codes are stable; `docs/guarantees.md` says what each one means for stored data. */
export type ErrorCode =
  | 'CREATE_STORE'
  | 'ENTRY_NOT_FOUND'
  | 'GET'
  | 'STORE'
  | 'CONFLICT'
  | 'OUTCOME_UNKNOWN'
  | 'CORRUPT'
  | 'READ_ONLY'
  | 'CLOSED'
  | 'LIMIT'
  | 'CONFIG'
  | 'INVALID_COMMAND'
  | 'INVALID_EVENT'
  | 'RECOVERY'
  | 'TIMEOUT'
  | 'MAILBOX_FULL'
  | 'STOPPED'
  | 'DEADLOCK';

/** Every error that Perdure raises. Branch on `code`; an engine's own error is the `cause`. */
export class PerdureError extends Error {
  override readonly name: string = 'PerdureError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

shareAcrossCopies(PerdureError, 'perdure.error', 'PerdureError');

/**
 * A process may hold several copies of the package. This makes `instanceof` hold for the errors of each.
 * `formerName` stands in for the brand, which the first release lacks.
 */
export function shareAcrossCopies(
  type: { readonly prototype: Error },
  brand: string,
  formerName?: string,
): void {
  const key = Symbol.for(brand);
  Object.defineProperty(type.prototype, key, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      if (Function.prototype[Symbol.hasInstance].call(this, value)) return true;
      // A subclass inherits this method.
      return this === type && isError(value) && (key in value || value.name === formerName);
    },
  });
}

/** Also for those of another realm, as Node's own are inside Jest. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export function fromAnotherCopy(subject: string): PerdureError {
  return new PerdureError(
    'CONFIG',
    `${subject} comes from another copy of perdure in this process: use the functions of the copy that made it, ` +
      'or keep one copy ("npm ls perdure" lists them, and a bundler must leave perdure external)',
  );
}

export function hasCode(error: unknown, code: ErrorCode): error is PerdureError {
  return error instanceof PerdureError && error.code === code;
}

/** Leaves our own errors as they are, and wraps any other with what was being done. */
export function asPerdureError(error: unknown, code: ErrorCode, doing: string): PerdureError {
  if (error instanceof PerdureError) return error;
  return new PerdureError(code, `${doing}: ${messageOf(error)}`, { cause: error });
}

/** The message of anything thrown, safe to print. */
export function messageOf(error: unknown): string {
  if (isError(error)) return printable(String(error.message));
  return typeof error === 'string' ? printable(error) : describe(error);
}

/** Escapes control characters and direction overrides, so that text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A user's text as it appears in a message: quoted, escaped, and cut if it is long. */
export function quote(text: string): string {
  return printable(JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text));
}

/** Any value as it appears in a message. Objects show their kind only, since they may hold secrets. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return printable(String(value));
  const kind: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return typeof kind === 'string' && kind !== 'Object' ? `an instance of ${printable(kind)}` : 'an object';
}

/** The name of what was thrown. A subclass of `Error` that sets none goes by its class. */
export function nameOf(error: unknown): string {
  if (!isError(error)) return 'Error';
  return String(error.name === 'Error' ? error.constructor.name || error.name : error.name);
}
