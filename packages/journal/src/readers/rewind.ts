import { DamagedEntry, keyNumber, MiB, numberKey, pages, pastDamage, type Source } from '@perdure/store';
import type { Cipher } from '../format/cipher.ts';
import { families, prefixOf } from '../format/layout.ts';
import { type Aggregate, MISSING, unreadable } from '../format/records.ts';
import type { Codecs } from '../values/codecs.ts';
import { advance, blank, type Replayed, replay } from './replay.ts';

const MARK_EVERY = 1000;
/** Past this much text, every second mark is dropped. */
const MARK_BYTES = 32 * MiB;

/** How much one step may do: it ends at whichever comes first. */
export interface Effort {
  readonly events: number;
  readonly ms: number;
}

/** Ends a replay that has begun to read a history from its start. */
class PassedOver extends Error {}

/**
 * Moves to and fro in one actor's history, in steps of a bounded size. It keeps marks along the way, which are copies of
 * the state as a snapshot would hold it, so that going back does not mean starting over. It holds for as long as the
 * history is neither trimmed nor erased.
 */
export class Rewinder {
  readonly #aggregate: Aggregate;
  readonly #id: string;
  readonly #codecs: Codecs;
  readonly #origin: number;
  /** In the order of their events. */
  #marks: { readonly seq: number; readonly text: string }[] = [];
  #markEvery = MARK_EVERY;
  #current: Replayed | undefined;

  /** `origin` is where a replay can begin: 0, the marker of an erasure, or the snapshot. */
  constructor(aggregate: Aggregate, id: string, codecs: Codecs, origin: number) {
    this.#aggregate = aggregate;
    this.#id = id;
    this.#codecs = codecs;
    this.#origin = origin;
  }

  /** Whether a replay would begin at the origin, and not pass over the snapshot that is there. */
  async isServed(source: Source, cipher: Cipher): Promise<boolean> {
    const guarded = withScan(source, (ranges) =>
      ranges.some(({ gte }) => gte === undefined) ? Promise.reject(new PassedOver()) : source.scan(ranges),
    );
    try {
      this.#current = await this.#begin(guarded, cipher);
      return true;
    } catch (error) {
      if (error instanceof PassedOver) return false;
      throw error;
    }
  }

  /** Goes towards the state after an event, and gives where it got to. The next call may change that state in place. */
  async towards(
    source: Source,
    cipher: Cipher,
    seq: number,
    effort: Effort,
  ): Promise<Pick<Replayed, 'seq' | 'state'>> {
    const prefix = prefixOf(this.#aggregate.name, this.#id);
    const deadline = performance.now() + effort.ms;
    const found = this.#nearest(seq) ?? (await this.#begin(source, cipher));
    const until = { seq: Math.min(seq, found.seq + effort.events), time: Infinity };
    const span = { family: families.events, prefix, gte: numberKey(found.seq + 1) };
    // An `apply` that throws may leave the state half changed.
    this.#current = undefined;
    try {
      reading: for await (const entries of pages(source, { ...span, limit: until.seq - found.seq })) {
        for (const entry of entries) {
          advance(found, this.#aggregate, prefix, entry, cipher, this.#codecs, until);
          if (found.seq % this.#markEvery === 0) this.#mark(found);
          if (performance.now() < deadline) continue;
          until.seq = found.seq;
          break reading;
        }
      }
    } catch (error) {
      throw error instanceof DamagedEntry ? unreadable(prefix, keyNumber(error.address.key), error) : error;
    }
    if (found.seq < until.seq) throw unreadable(prefix, found.seq + 1, MISSING);
    this.#current = found;
    return found;
  }

  #begin(source: Source, cipher: Cipher): Promise<Replayed> {
    const until = { seq: this.#origin, time: Infinity };
    // Its last page reaches past the origin, where a damaged event must not hide the states before it.
    const lenient = withScan(source, pastDamage(source).scan);
    return replay(lenient, this.#aggregate, this.#id, cipher, this.#codecs, until);
  }

  /** The latest known state that is not past `seq`. */
  #nearest(seq: number): Replayed | undefined {
    const mark = this.#marks.findLast((one) => one.seq <= seq);
    const current = this.#current;
    if (current && current.seq <= seq && current.seq >= (mark?.seq ?? 0)) return current;
    return mark && { ...blank(), seq: mark.seq, state: this.#codecs.decode(mark.text) };
  }

  #mark({ seq, state }: Replayed): void {
    if (seq <= (this.#marks.at(-1)?.seq ?? 0)) return;
    try {
      this.#marks.push({ seq, text: this.#codecs.encode(state, 'INVALID_EVENT', 'The state') });
    } catch {
      // A state that cannot be stored is still right, and going back from it only takes longer.
      return;
    }
    while (this.#marks.reduce((bytes, { text }) => bytes + text.length, 0) > MARK_BYTES) {
      this.#markEvery *= 2;
      this.#marks = this.#marks.filter((mark) => mark.seq % this.#markEvery === 0);
    }
  }
}

function withScan(source: Source, scan: Source['scan']): Source {
  return {
    scan,
    get: (addresses) => source.get(addresses),
    prefixes: (family, gte, limit) => source.prefixes(family, gte, limit),
    families: () => source.families(),
  };
}
