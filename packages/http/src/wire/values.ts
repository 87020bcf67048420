import type { Codec } from '@perdure/actors';

// The tags are those of the stored format. Its code needs Node, and trusts what it reads: this does neither.

export type NamedCodecs = Readonly<Record<string, Codec>>;
type Fields = Record<string, unknown>;

/** As for any value of an actor. */
const MAX_DEPTH = 100;
/** Parsing and printing a bigint take more than linear time. */
const BIGINT = /^-?\d{1,10000}$/;

/**
 * A value as `JSON.stringify` should get it. With `tagged`, `unpack` gives it back as it was. Without, each kind
 * becomes its nearest JSON: a date or a bigint a string, a set a list, a map a list of pairs, bytes base64.
 */
export function pack(value: unknown, codecs: NamedCodecs, tagged: boolean, depth = 0): unknown {
  const tag = (name: string, content: unknown, plain = content): unknown =>
    tagged ? { [name]: content } : plain;
  const inner = (part: unknown): unknown => pack(part, codecs, tagged, depth + 1);
  const pairs = (entries: Iterable<unknown[]>): unknown[][] => Array.from(entries, (pair) => pair.map(inner));

  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return tagged ? { $undefined: true } : value;
  if (typeof value === 'bigint') return tag('$bigint', `${value}`);
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return tag('$number', '-0', 0);
    return Number.isFinite(value) ? value : tag('$number', `${value}`, null);
  }
  if (typeof value !== 'object') throw new TypeError(`a ${typeof value} cannot be sent`);
  checkDepth(depth);

  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) {
    const entries = pairs(Object.entries(value)) as [string, unknown][];
    if (tagged && (prototype === null || tagOf(value))) return tag(prototype ? '$object' : '$bare', entries);
    return Object.fromEntries(entries);
  }
  for (const [name, codec] of Object.entries(codecs)) {
    if (codec.type.prototype !== prototype) continue;
    const form = inner(codec.encode(value));
    return tag('$class', [name, form], form);
  }
  // By name, since a frame or a test runner has its own `Map`. A subclass would not come back as itself.
  const kind = value.constructor?.name;
  const isBuiltIn = Object.prototype.toString.call(value) !== '[object Object]';
  switch (isBuiltIn ? kind : undefined) {
    case 'Array':
      return Array.from(value as unknown[], inner);
    case 'Date':
      return tag('$date', (value as Date).toJSON());
    case 'Map':
      return tag('$map', pairs(value as Map<unknown, unknown>));
    case 'Set':
      return tag('$set', Array.from(value as Set<unknown>, inner));
    case 'Buffer':
      return tag('$buffer', base64Of(value as Uint8Array));
    case 'Uint8Array':
      return tag('$bytes', base64Of(value as Uint8Array));
    default:
      throw new TypeError(`an instance of ${kind} cannot be sent without a codec: add one to codecs`);
  }
}

/** Undoes `pack`, in place. Without `tagged` it only checks the depth. It throws for what `pack` never gives. */
export function unpack(packed: unknown, codecs: NamedCodecs, tagged: boolean, depth = 0): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  const inner = (part: unknown): unknown => unpack(part, codecs, tagged, depth + 1);
  if (Array.isArray(packed)) {
    checkDepth(depth);
    return packed.map(inner);
  }
  const fields = packed as Fields;
  const tag = tagged ? tagOf(fields) : undefined;
  if (tag === undefined) {
    checkDepth(depth);
    // `JSON.parse` has made a key `__proto__` an own one, so this sets no prototype.
    for (const key of Object.keys(fields)) fields[key] = inner(fields[key]);
    return fields;
  }

  const content = fields[tag];
  const refuse = (): never => {
    throw new TypeError(`the tag ${JSON.stringify(tag.slice(0, 40))} is unknown, or its content is wrong`);
  };
  const text = (pattern = /^/): string =>
    typeof content === 'string' && pattern.test(content) ? content : refuse();
  const list = (items = content): unknown[] => (Array.isArray(items) ? items : refuse());
  const pairs = (): [unknown, unknown][] =>
    list().map((pair) =>
      list(pair).length === 2 ? (list(pair).map(inner) as [unknown, unknown]) : refuse(),
    );
  const object = (): object =>
    Object.fromEntries(pairs().map((pair) => (typeof pair[0] === 'string' ? pair : refuse())));

  if (tag === '$undefined' && content === true) return undefined;
  if (tag === '$number') return Number(text(/^(-0|NaN|-?Infinity)$/));
  if (tag === '$bigint') return BigInt(text(BIGINT));
  checkDepth(depth);
  switch (tag) {
    case '$date': {
      const date = new Date(content === null ? Number.NaN : text(/^.{24,27}$/));
      // `Date` takes the 30th of February for a day in March.
      return date.toJSON() === content ? date : refuse();
    }
    case '$map':
      return new Map(pairs());
    case '$set':
      return new Set(list().map(inner));
    case '$object':
      return object();
    case '$bare':
      return Object.setPrototypeOf(object(), null);
    case '$bytes':
      return bytesOf(text());
    case '$buffer':
      return globalThis.Buffer?.from(bytesOf(text())) ?? bytesOf(text());
    case '$class': {
      const [name, form] = list();
      if (typeof name !== 'string') return refuse();
      if (Object.hasOwn(codecs, name)) return (codecs[name] as Codec).decode(inner(form));
      throw new TypeError(`the codec ${JSON.stringify(name.slice(0, 64))} is missing from codecs`);
    }
    default:
      return refuse();
  }
}

function checkDepth(depth: number): void {
  if (depth >= MAX_DEPTH) throw new TypeError(`it is nested deeper than the limit of ${MAX_DEPTH}`);
}

/** An object's only key, if that starts with "$". */
function tagOf(fields: object): string | undefined {
  const keys = Object.keys(fields);
  return keys.length === 1 && keys[0]?.[0] === '$' ? keys[0] : undefined;
}

function base64Of(bytes: Uint8Array): string {
  let text = '';
  // In parts, since a call takes only so many arguments.
  for (let i = 0; i < bytes.length; i += 8192) text += String.fromCharCode(...bytes.subarray(i, i + 8192));
  return btoa(text);
}

function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
}
