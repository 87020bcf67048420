import { types } from 'node:util';
import { crc32 } from 'node:zlib';
import { type Codecs, isRecord, kindOf } from '@perdure/journal';

/** What each object in a state holds at one moment. An instance of a class may cache, so only its codec looks into it. */
export class Picture {
  /** About how many values it has taken in. */
  size = 0;
  /** The objects that it has met in more than one place. */
  readonly repeated: Set<object> = new Set();
  /** It has met something whose parts it cannot see, or has stopped at its limit. */
  isPartial = false;
  isCut = false;
  readonly #contents = new Map<object, readonly unknown[]>();
  readonly #codecs: Codecs;

  constructor(state: unknown, codecs: Codecs, limit = Infinity) {
    this.#codecs = codecs;
    this.#add(state);
    // A map's iterator also visits what is added on the way.
    for (const object of this.#contents.keys()) {
      const content = this.size + lengthOf(object) > limit ? undefined : this.#contentOf(object);
      this.isCut = content === undefined;
      this.isPartial ||= this.isCut;
      if (content === undefined) return;
      this.#contents.set(object, content);
      this.isPartial ||=
        content.includes(ACCESSOR) ||
        (isRecord(object) && Reflect.ownKeys(object).length * 2 > content.length);
      this.size += Math.max(content.length, lengthOf(object));
      for (const value of content) this.#add(value);
    }
  }

  objects(): Iterable<object> {
    return this.#contents.keys();
  }

  /** The objects that hold something else now. */
  changed(): object[] {
    const changed: object[] = [];
    for (const [object, before] of this.#contents) {
      const now = this.#contentOf(object);
      if (now.length !== before.length || now.some((value, i) => !Object.is(value, before[i])))
        changed.push(object);
    }
    return changed;
  }

  #add(value: unknown): void {
    if (typeof value !== 'object' || value === null) return;
    if (this.#contents.has(value)) this.repeated.add(value);
    else if (kindOf(value)) this.#contents.set(value, NOTHING);
    else {
      this.isPartial = true;
      if (this.#codecs.covers(value)) this.#contents.set(value, NOTHING);
    }
  }

  #contentOf(object: object): readonly unknown[] {
    if (!this.#codecs.covers(object)) return contentOf(object);
    try {
      const text = this.#codecs.encode(object, 'INVALID_EVENT', 'The state');
      this.size += VALUES_PER_INSTANCE + (text.length >> 3);
      return [text];
    } catch {
      // The next snapshot reports it.
      return NOTHING;
    }
  }
}

/** Stands for the value of a getter, which may give a new object each time. */
const ACCESSOR = Symbol();
const NOTHING: readonly unknown[] = [];
/** About what a run of a codec costs. */
const VALUES_PER_INSTANCE = 16;
/** A longer array may be nearly all holes. */
const LONGEST_SLICE = 1_000_000;

/** What is known of an object's size without a look at its content. */
function lengthOf(object: object): number {
  if (Array.isArray(object)) return Math.min(object.length, LONGEST_SLICE);
  if (types.isUint8Array(object)) return object.length >> 6;
  return types.isMap(object) || types.isSet(object) ? object.size : 0;
}

function contentOf(object: object): readonly unknown[] {
  if (Array.isArray(object) && object.length <= LONGEST_SLICE) return [...object];
  if (!isRecord(object)) {
    if (types.isMap(object)) return [...object.keys(), ...object.values()];
    if (types.isSet(object)) return [...object];
    if (types.isDate(object)) return [object.getTime()];
    if (types.isUint8Array(object)) return [crc32(object)];
  }
  const content: unknown[] = [];
  for (const key of Object.keys(object)) {
    const field = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
    content.push(key, 'value' in field ? field.value : ACCESSOR);
  }
  return content;
}
