import { describe, fromAnotherCopy, PerdureError } from '@perdure/store';

/** Under this key a definition keeps what it was made from, for the other copies of the package in the process. */
const SOURCE = Symbol.for('perdure.definition');

/** What the runtime has made of each definition of some kinds. Users hold only the kind and the name. */
export class Compiled<Kind extends string, Form extends { readonly name: string }> {
  readonly #kinds: readonly Kind[];
  readonly #compile: (config: never, kind: Kind) => Form;
  readonly #forms = new WeakMap<object, Form>();

  constructor(kinds: readonly Kind[], compile: (config: never, kind: Kind) => Form) {
    this.#kinds = kinds;
    this.#compile = compile;
  }

  define<K extends Kind>(kind: K, config: object): { readonly kind: K; readonly name: string } {
    const form = this.#compile(config as never, kind);
    const definition = Object.defineProperty({ kind, name: form.name }, SOURCE, { value: config });
    this.#forms.set(definition, form);
    return Object.freeze(definition);
  }

  /** Undefined for anything but a definition of these kinds. */
  of(definition: object): Form | undefined {
    const known = this.#forms.get(definition);
    if (known) return known;
    const { kind, [SOURCE]: config } = Object(definition) as { kind: Kind; [SOURCE]?: never };
    if (config === undefined || !this.#kinds.includes(kind)) return undefined;
    const form = this.#compile(config, kind);
    this.#forms.set(definition, form);
    return form;
  }

  /** The error for what `of` does not know. */
  refusal(definition: unknown, maker: string): PerdureError {
    // The first release keeps no source.
    if (this.#kinds.includes(Object(definition).kind) && Object.isFrozen(definition)) {
      return fromAnotherCopy(`The definition ${describe(Object(definition).name)}`);
    }
    return new PerdureError('CONFIG', `Expected a definition from ${maker}, not ${describe(definition)}`);
  }
}
