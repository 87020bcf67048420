import type { Issue } from '../wire/protocol.ts';

/** The server's own class needs Node. This brand makes `instanceof` hold between the two. */
const BRAND = Symbol.for('perdure.refusal');

/** An actor's own "no", as its handler threw it. */
export class Refusal<Details = unknown> extends Error {
  override readonly name: string = 'Refusal';
  readonly code: string;
  readonly details: Details | undefined;

  constructor(code: string, message: string = code, details?: Details) {
    super(message);
    this.code = code;
    this.details = details;
  }
}

Object.defineProperty(Refusal.prototype, BRAND, { value: true });
Object.defineProperty(Refusal, Symbol.hasInstance, {
  value(this: typeof Refusal, value: unknown): boolean {
    // A subclass inherits this method.
    return this === Refusal
      ? BRAND in Object(value)
      : Object.prototype.isPrototypeOf.call(this.prototype, Object(value));
  },
});

/** Every failure of a client but a `Refusal` and an abort. */
export class ApiError extends Error {
  override readonly name: string = 'ApiError';
  readonly code: string;
  /** Undefined where no answer came. */
  readonly status: number | undefined;
  /** What the schema has found wrong with the input. */
  readonly issues: readonly Issue[] | undefined;
  /** Set if the command may have taken effect. To ask again with this key is safe, and tells. */
  idempotencyKey: string | undefined;

  constructor(
    code: string,
    message: string,
    more: { status?: number; issues?: readonly Issue[]; cause?: unknown } = {},
  ) {
    super(message, more);
    this.code = code;
    this.status = more.status;
    this.issues = more.issues;
  }
}
