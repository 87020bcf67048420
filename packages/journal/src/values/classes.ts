/** How the instances of one of the user's classes are taken apart and put together again. */
export interface Classes {
  /** Undefined for an object that has no codec. The form may share its parts with the instance. */
  takeApart(instance: object): Parts | undefined;
  /** The result may keep `form`. */
  putTogether(name: string, form: unknown): unknown;
  /** The name of a codec for a class that the object's own class extends. */
  inherited(instance: object): string | undefined;
}

export type Parts = readonly [name: string, form: unknown];

/** A codec is missing, or has failed. The stored data is sound, so no backup would help. Its message is a clause. */
export class CodecFailure extends Error {
  readonly isMissing: boolean;

  constructor(message: string, isMissing: boolean, options?: ErrorOptions) {
    super(message, options);
    this.isMissing = isMissing;
  }
}

/** The sentence that ends an error about a record that cannot be read. */
export function remedyFor(cause: unknown, ofDamage: string): string {
  return cause instanceof CodecFailure ? 'Its stored data is untouched' : ofDamage;
}

/** Stands for an instance where its codec is not at hand. As JSON it looks like what is stored. */
export class StoredForm {
  readonly $class: Parts;

  constructor(name: string, form: unknown) {
    this.$class = [name, form];
  }
}
