import { getHeapStatistics } from 'node:v8';
import { MiB, PerdureError } from '@perdure/store/basics';
import type { Classes } from './classes.ts';
import { kindOf, MAX_DEPTH, tooDeep } from './kinds.ts';

// A value may be small in memory and huge once it is copied or written out, since each repeat of a part and each hole
// of an array is then spelt out. So a large value is measured first, by a walk that builds nothing and ends at the limit.

/** About what a copy takes of the heap for an object, and for each of its fields or items. */
export const OBJECT = 48;
export const SLOT = 8;
/** More than a slot, since a schema makes an issue of each hole. */
const HOLE = 40;
/** A map, a set or a buffer, with nothing in it. */
const CONTAINER = 160;

/** Work up to this size is over before it could do harm. */
const UNMEASURED = 4 * MiB;
/** What repeats and holes may add to a copy: a share of the heap, within these bounds. */
const LEAST_GROWTH = 48 * MiB;
const MOST_GROWTH = 256 * MiB;
/** The longest text that V8 can make. */
const LONGEST_TEXT = 512 * MiB;
/** Half of what a `Set` can hold. */
const SET_SIZE = 2 ** 23;

/** A rough count that a copy keeps as it goes, so that only a large value pays for being measured. */
export class Budget {
  #left = UNMEASURED;
  #measured = false;
  /** Here, since each step of a copy has the budget at hand. */
  readonly classes: Classes | undefined;
  readonly #value: unknown;
  readonly #subject: string;
  readonly #maxBytes: number | undefined;

  /** `maxBytes` bounds the value's text, and is undefined if none is made. */
  constructor(value: unknown, subject: string, maxBytes: number | undefined, classes: Classes | undefined) {
    this.classes = classes;
    this.#value = value;
    this.#subject = subject;
    this.#maxBytes = maxBytes;
  }

  /** Comes before any work that is out of proportion to the memory that the value takes. */
  spend(bytes: number): void {
    if (bytes <= this.#left) this.#left -= bytes;
    else if (!this.#measured) this.#measure();
  }

  #measure(): void {
    this.#measured = true;
    const excess = excessOf(this.#value, this.#maxBytes, this.classes);
    if (excess) throw refusal(excess, this.#subject);
  }
}

/** Whether an object is small, and holds no other. Most are like that, and need no count at all. */
export function isSmallAndFlat(fields: object): boolean {
  let bytes = 0;
  for (const key in fields) {
    const field = (fields as Record<string, unknown>)[key];
    bytes += key.length;
    if (typeof field === 'string') bytes += field.length;
    else if (typeof field === 'bigint' || (typeof field === 'object' && field !== null)) return false;
  }
  return bytes <= UNMEASURED;
}

/** Refuses a value that would take a schema, or any other walk, out of all proportion to its size in memory. */
export function checkExpansion(value: unknown, subject: string): void {
  if (typeof value !== 'object' || value === null) return;
  let excess: Excess | undefined;
  try {
    if (Object.getPrototypeOf(value) === Object.prototype && isSmallAndFlat(value)) return;
    excess = excessOf(value, undefined);
  } catch {
    // A getter threw. Like a cycle, it may lie in a field that the schema leaves out.
  }
  if (excess && excess.of !== 'depth') throw refusal(excess, subject);
}

/** At least this many decimal digits, found without the conversion, which takes minutes for a giant. */
export function digitsOf(value: bigint): number {
  if (BigInt.asIntN(64, value) === value) return 1;
  if (BigInt.asIntN(512, value) === value) return 19;
  // From above, since a shift costs as much as it leaves. No bigint has more bits than this.
  let bits = 2 ** 30;
  while (value >> BigInt(bits) === (value < 0n ? -1n : 0n)) bits -= bits >> 3;
  return Math.floor(bits * 0.3);
}

/** Ends a walk. */
class Excess {
  readonly of: 'text' | 'growth' | 'depth';
  readonly limit: number;

  constructor(of: Excess['of'], limit: number) {
    this.of = of;
    this.limit = limit;
  }
}

function refusal({ of, limit }: Excess, subject: string): PerdureError {
  if (of === 'depth') return tooDeep(subject);
  const bound = `the limit of ${Math.floor(limit / MiB)} MiB`;
  return new PerdureError(
    'LIMIT',
    of === 'text'
      ? `${subject} is over ${bound} when written out, with each repeat of a part and each hole of an array: make it smaller`
      : `${subject} repeats its parts, or has holes in an array, so that a copy would grow by more than ${bound}: ` +
          'hold each part once and refer to it by an id, and use a Map for a sparse array',
  );
}

function excessOf(value: unknown, maxBytes: number | undefined, classes?: Classes): Excess | undefined {
  const writes = maxBytes !== undefined;
  // Nearly every value fits even if all of it is taken for repeats, which spares it the search for them.
  const fits = writes ? Math.min(maxBytes, LEAST_GROWTH) : LONGEST_TEXT;
  if (new Scale(fits, LEAST_GROWTH, writes, false, classes).weigh(value) === undefined) return undefined;
  const { heap_size_limit: heap, used_heap_size: used, external_memory: external } = getHeapStatistics();
  if (writes) {
    const room = Math.max(LEAST_GROWTH, heap / 4);
    return new Scale(Math.min(maxBytes, room, LONGEST_TEXT), room, true, true, classes).weigh(value);
  }
  // Text has no identity that would show a repeat. But what exceeds all the memory in use must be one.
  const growth = Math.min(MOST_GROWTH, Math.max(LEAST_GROWTH, heap / 16));
  return new Scale(LONGEST_TEXT + used + external, growth, false, true, classes).weigh(value);
}

/** One walk over a value. It counts no more than the bytes of its text, and about what a copy adds to the heap. */
class Scale {
  #text = 0;
  #growth = 0;
  readonly #maxText: number;
  readonly #maxGrowth: number;
  /** Whether numbers and bytes count as they are written, which is slower, and is more than they take in memory. */
  readonly #writes: boolean;
  /** The objects met so far, and those that the walk is inside. Without them, every object counts as a repeat. */
  readonly #met: { readonly sets: Set<object>[]; readonly path: object[] } | undefined;
  readonly #classes: Classes | undefined;

  constructor(maxText: number, maxGrowth: number, writes: boolean, findsRepeats: boolean, classes?: Classes) {
    this.#classes = classes;
    this.#maxText = maxText;
    this.#maxGrowth = maxGrowth;
    this.#writes = writes;
    this.#met = findsRepeats ? { sets: [new Set()], path: [] } : undefined;
  }

  weigh(value: unknown): Excess | undefined {
    try {
      this.#add(value, 0, this.#met === undefined);
      return undefined;
    } catch (error) {
      if (error instanceof Excess) return error;
      throw error;
    }
  }

  #add(value: unknown, depth: number, repeat: boolean): void {
    if (typeof value === 'string') this.#write(value.length + 2);
    else if (typeof value === 'number') this.#write(this.#writes ? `${value}`.length : 1);
    else if (typeof value === 'bigint') this.#write(digitsOf(value));
    else if (typeof value !== 'object' || value === null) this.#write(4);
    else if (depth >= MAX_DEPTH) throw new Excess('depth', MAX_DEPTH);
    else this.#addObject(value, depth + 1, repeat || this.#isRepeat(value, depth));
  }

  #addObject(value: object, depth: number, repeat: boolean): void {
    const kind = kindOf(value);
    if (kind === undefined) {
      const parts = this.#classes?.takeApart(value);
      if (parts) this.#add(parts[1], depth, repeat);
      if (parts && repeat) this.#grow(OBJECT);
      return;
    }
    let bytes = OBJECT;
    this.#write(2);
    if (kind === 'Object' || kind === 'bare') {
      for (const key in value) {
        bytes += SLOT;
        this.#write(key.length + 3);
        this.#add((value as Record<string, unknown>)[key], depth, repeat);
      }
    } else if (kind === 'Array') {
      bytes += this.#addItems(value as unknown[], depth, repeat) * SLOT;
    } else if (kind === 'Map' || kind === 'Set') {
      const collection = value as Map<unknown, unknown>;
      bytes += CONTAINER + collection.size * 4 * SLOT;
      for (const key of collection.keys()) this.#add(key, depth, repeat);
      if (kind === 'Map') for (const item of collection.values()) this.#add(item, depth, repeat);
    } else if (kind === 'Date') {
      bytes += OBJECT;
      this.#write(12);
    } else {
      const { length } = value as Uint8Array;
      bytes += CONTAINER;
      this.#write(this.#writes ? Math.floor((length * 4) / 3) : length);
    }
    if (repeat) this.#grow(bytes);
  }

  /** Gives the number of items, without the holes. */
  #addItems(items: readonly unknown[], depth: number, repeat: boolean): number {
    this.#write(Math.max(0, items.length - 1));
    let i = 0;
    for (; i < items.length && (items[i] !== undefined || i in items); i++)
      this.#add(items[i], depth, repeat);
    if (i === items.length) return i;
    // This takes time for the items alone, however far apart they lie.
    const present = Object.values(items);
    this.#grow(Math.max(0, items.length - present.length) * HOLE);
    for (; i < present.length; i++) this.#add(present[i], depth, repeat);
    return i;
  }

  #isRepeat(value: object, depth: number): boolean {
    if (this.#met === undefined) return true;
    const { sets, path } = this.#met;
    if (sets.some((set) => set.has(value))) {
      if (depth > 0 && path.lastIndexOf(value, depth - 1) >= 0) throw new Excess('depth', MAX_DEPTH);
      return true;
    }
    path[depth] = value;
    if (sets[0]?.add(value).size === SET_SIZE) sets.unshift(new Set());
    return false;
  }

  #write(bytes: number): void {
    this.#text += bytes;
    if (this.#text > this.#maxText) throw new Excess('text', this.#maxText);
  }

  #grow(bytes: number): void {
    this.#growth += bytes;
    if (this.#growth > this.#maxGrowth) throw new Excess('growth', this.#maxGrowth);
  }
}
