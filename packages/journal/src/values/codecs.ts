import { describe, type ErrorCode, messageOf, PerdureError, quote } from '@perdure/store/basics';
import { type Classes, CodecFailure, type Parts, StoredForm } from './classes.ts';
import { clone } from './clone.ts';
import { pack, revive } from './codec.ts';
import { isRecord } from './record.ts';

/** Stores the instances of one class. `Form` is any value that can be stored, also by another codec. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would refuse each `decode` that is written in place.
export interface Codec<Instance = any, Form = any> {
  /** The class. Each of its subclasses needs a codec of its own. */
  readonly type: { readonly prototype: Instance };
  encode(instance: NoInfer<Instance>): Form;
  /** It must go on taking every form that `encode` has ever given. */
  decode(form: Form): NoInfer<Instance>;
}

/** Codecs by the names that are stored with their values. */
export type CodecsFor<Instances> = { readonly [Name in keyof Instances]: Codec<Instances[Name]> };

/** The stored form that is given in place of an instance: never, where its codec is missing, or always. */
type Showing = 'never' | 'missing' | 'always';

/** Copies, writes and reads values with the codecs of one system. */
export class Codecs implements Classes {
  readonly #byName: ReadonlyMap<string, Codec>;
  readonly #names: ReadonlyMap<unknown, string>;
  readonly #showing: Showing;
  #lenient: Codecs | undefined;
  #exposing: Codecs | undefined;

  constructor(byName: ReadonlyMap<string, Codec>, showing: Showing = 'never') {
    this.#byName = byName;
    this.#names = new Map(Array.from(byName, ([name, { type }]) => [type.prototype, name]));
    this.#showing = showing;
  }

  /** The same for a reader that only shows values, and so can do with the stored form where it lacks a codec. */
  get lenient(): Codecs {
    this.#lenient ??= new Codecs(this.#byName, 'missing');
    return this.#lenient;
  }

  clone<T>(value: T): T {
    return clone(value, this);
  }

  pack(value: unknown, code: ErrorCode, subject: string, maxBytes?: number): unknown {
    return pack(value, code, subject, maxBytes, this);
  }

  encode(value: unknown, code: ErrorCode, subject: string, maxBytes?: number): string {
    return JSON.stringify(pack(value, code, subject, maxBytes, this));
  }

  decode(text: string): unknown {
    return revive(JSON.parse(text), text, this);
  }

  /** The value with each instance in its stored form, for a comparison, which cannot see private fields. */
  exposed(value: unknown): unknown {
    if (this.#byName.size === 0) return value;
    this.#exposing ??= new Codecs(this.#byName, 'always');
    return clone(value, this.#exposing);
  }

  covers(instance: object): boolean {
    return this.#names.has(Object.getPrototypeOf(instance));
  }

  takeApart(instance: object): Parts | undefined {
    const name = this.#names.get(Object.getPrototypeOf(instance));
    if (name === undefined)
      return this.#showing !== 'never' && instance instanceof StoredForm ? instance.$class : undefined;
    let form: unknown;
    try {
      form = (this.#byName.get(name) as Codec).encode(instance);
    } catch (cause) {
      throw failure(name, `encode threw: ${messageOf(cause)}`, { cause });
    }
    if (form === undefined) throw failure(name, 'encode returned nothing');
    return [name, form];
  }

  putTogether(name: string, form: unknown): unknown {
    const codec = this.#showing === 'always' ? undefined : this.#byName.get(name);
    if (codec === undefined) {
      if (this.#showing !== 'never') return new StoredForm(name, form);
      throw new CodecFailure(`it needs the codec ${quote(name)}, which is missing (add it to codecs)`, true);
    }
    let instance: unknown;
    try {
      instance = codec.decode(form);
    } catch (cause) {
      throw failure(name, `decode threw: ${messageOf(cause)}`, { cause });
    }
    if (Object.getPrototypeOf(instance ?? {}) === codec.type.prototype) return instance;
    const given = typeof instance === 'object' && instance !== null ? describe(instance) : 'no object';
    throw failure(name, `decode returned ${given}, in place of an instance of its type`);
  }

  inherited(instance: object): string | undefined {
    for (const [prototype, name] of this.#names)
      if (Object.prototype.isPrototypeOf.call(prototype, instance)) return name;
    return undefined;
  }
}

function failure(name: string, what: string, options?: ErrorOptions): CodecFailure {
  return new CodecFailure(`in the codec ${quote(name)}, ${what} (mend the codec)`, false, options);
}

export const NO_CODECS: Codecs = new Codecs(new Map());
/** For a reader that has none of the user's code. What it decodes, it encodes as it was. */
export const AS_STORED: Codecs = NO_CODECS.lenient;

const NAME = /^[A-Za-z][\w.-]{0,63}$/;
/** The format stores their values itself, or they have none that a codec could get. */
const BUILT_IN =
  'Object Array Date Map Set Uint8Array Buffer BigInt Number String Boolean Symbol Function Promise';

/** Checks the option `codecs`. */
export function codecsOf(given: unknown): Codecs {
  if (given === undefined) return NO_CODECS;
  const refuse = (message: string): never => {
    throw new PerdureError('CONFIG', message);
  };
  if (!isRecord(given)) refuse(`codecs must be an object of codecs by their names, not ${describe(given)}`);
  const byName = new Map<string, Codec>();
  for (const [name, codec] of Object.entries(given as Record<string, Codec>)) {
    const title = `The codec ${quote(name)}`;
    if (!NAME.test(name))
      refuse(
        `${title} has a name that is not valid: use a letter, then up to 63 letters, digits or any of _ . -`,
      );
    if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function')
      refuse(`${title} must have the functions encode and decode`);
    const type: unknown = codec.type;
    if (typeof type !== 'function' || typeof type.prototype !== 'object' || type.prototype === null)
      return refuse(`${title} must have a class as its type, not ${describe(type)}`);
    if (isBuiltIn(type)) refuse(`${title} is for the built-in ${type.name}, which takes no codec: remove it`);
    for (const [other, { type: taken }] of byName) {
      if (taken.prototype === type.prototype)
        refuse(
          `The codecs ${quote(other)} and ${quote(name)} are for one class: keep the one whose name is stored`,
        );
    }
    byName.set(name, codec);
  }
  return new Codecs(byName);
}

/** Also those of another realm, but no class of the user's that has such a name. */
function isBuiltIn(type: { readonly name: string }): boolean {
  return BUILT_IN.split(' ').some(
    (name) =>
      type === Reflect.get(globalThis, name) ||
      (type.name === name && Function.prototype.toString.call(type).includes('[native code]')),
  );
}
