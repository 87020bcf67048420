import { prefixOf } from '@perdure/journal';
import { checkId, checkText, PerdureError, quote } from '@perdure/store';
import type { ActorId } from '../protocol/answers.ts';

/** A cursor holds a prefix and a key, escaped. */
const CURSOR_BYTES = 8192;

/** The parameters of a request. One that is wrong fails with `CONFIG`. */
export class Query {
  readonly #parameters: URLSearchParams;

  constructor(parameters: URLSearchParams) {
    this.#parameters = parameters;
  }

  /** Empty if it is left out. */
  text(name: string): string {
    const text = this.#parameters.get(name) ?? '';
    checkText(text, `parameter ${name}`, 'CONFIG');
    return text;
  }

  required(name: string): string {
    const text = this.text(name);
    if (text === '') throw new PerdureError('CONFIG', `The parameter ${name} is missing`);
    return text;
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    if (text === '') return undefined;
    if (/^\d{1,15}$/.test(text)) return Number(text);
    throw new PerdureError('CONFIG', `The parameter ${name} must be a whole number, not ${quote(text)}`);
  }

  flag(name: string): boolean {
    return this.text(name) !== '';
  }

  /** The type of actor in `actor`; empty if it is left out. */
  type(): string {
    const type = this.text('actor');
    if (/^[^/]{0,200}$/.test(type)) return type;
    throw new PerdureError('CONFIG', `${quote(type)} is not a type of actor`);
  }

  actor(): ActorId & { readonly prefix: string } {
    const [actor, id] = [this.type() || this.required('actor'), this.text('id')];
    checkId(id, 'actor id', 'CONFIG');
    return { actor, id, prefix: prefixOf(actor, id) };
  }

  /** Where a page starts, as `cursorAt` wrote it. */
  cursor(): [prefix: string, key: string] {
    const text = this.#parameters.get('from') || '["",""]';
    checkText(text, 'parameter from', 'CONFIG', CURSOR_BYTES);
    try {
      const [prefix, key] = JSON.parse(text);
      for (const part of [prefix, key]) checkText(part, 'cursor', 'CONFIG', 1100);
      return [prefix, key];
    } catch {
      throw new PerdureError('CONFIG', 'The parameter from is not the start of a page: go to the first page');
    }
  }
}

export function cursorAt(prefix: string, key: string): string {
  return JSON.stringify([prefix, key]);
}
