import { checkId, nameOf, PerdureError, shareAcrossCopies } from '@perdure/store';

/** Your own "no". It ends a task at once, and from a handler it reaches the caller as any error does. */
export class Refusal<Details = unknown> extends Error {
  override readonly name: string = 'Refusal';
  readonly code: string;
  readonly details: Details | undefined;

  constructor(code: string, message: string = code, details?: Details) {
    super(message);
    checkId(code, 'code of a Refusal', 'CONFIG');
    this.code = code;
    this.details = details;
  }
}

shareAcrossCopies(Refusal, 'perdure.refusal');

/** An error goes by its code, if that is ours or a `Refusal`'s, and else by its name. */
export function codeOf(thrown: unknown): string {
  return thrown instanceof PerdureError || thrown instanceof Refusal ? thrown.code : nameOf(thrown);
}
