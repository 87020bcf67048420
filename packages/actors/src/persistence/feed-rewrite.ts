import {
  erasurePlace,
  type FeedRecord,
  families,
  feedPlace,
  feedRecordOf,
  isEraseKey,
  isRun,
  markerOf,
  type Pass,
  type Reclaimed,
  type Run,
  splitPrefix,
  textOf,
} from '@perdure/journal';
import {
  collect,
  deletion,
  keyNumber,
  numberKey,
  PAGE_BYTES,
  PAGE_ROWS,
  pastDamage,
  type Source,
  scanPage,
  type Write,
} from '@perdure/store';

/** A step takes records until they are this large, so that it never holds the event loop or a commit for long. */
const STEP_BYTES = 256 * 1024;
/** Past this many actors, all are forgotten. */
const MOST_FLOORS = 50_000;
const WIDEST = 256;

/** An actor's events up to `seq` are gone. */
interface Floor {
  readonly seq: number;
  readonly isTrimmed: boolean;
}

/** What one step of a pass commits. */
export interface Rewrite {
  readonly writes: Write[];
  /** Undefined once the pass is over. */
  readonly after: number | undefined;
  /** How many of the positions that it went over are reclaimed, now or earlier. */
  readonly reclaimed: number;
  /** The first position at which it met damage. */
  readonly damagedAt: number | undefined;
}

/**
 * Works out, for one pass, the records of the feed without the events that are gone. A record keeps its key, or is
 * joined to the next one, and is never split. So a reader that is between two reads always finds its next position.
 */
export class FeedRewriter {
  readonly #source: Pick<Source, 'scan'>;
  /** A floor only rises, so one that is out of date merely leaves some events to the next pass. */
  readonly #floors = new Map<string, Floor | undefined>();
  #rows = 16;
  #width = 1;

  constructor(source: Source) {
    this.#source = pastDamage(source);
  }

  async next({ after, until }: Pass): Promise<Rewrite> {
    const range = { ...feedPlace, gte: numberKey(after + 1), lt: numberKey(until), limit: this.#rows };
    const { entries, rest } = await scanPage(this.#source, range);
    let bytes = 0;
    const taken = entries.filter(({ value }) => {
      bytes += value.length;
      return bytes - value.length < STEP_BYTES;
    });
    this.#rows = bytes > STEP_BYTES ? taken.length : Math.min(this.#rows * 2, PAGE_ROWS);
    const records = taken.map(feedRecordOf);
    await this.#learnFloors(records);

    const writes: Write[] = [];
    let position = after;
    let reclaimed = 0;
    let damagedAt: number | undefined;
    let carried: Reclaimed | undefined;
    for (const [i, { key }] of taken.entries()) {
      const record = records[i];
      if (record?.before !== position) damagedAt ??= position + 1;
      // A key that is itself damaged must not send the pass round in a circle.
      position = Math.max(position + 1, keyNumber(key) || 0);
      if (record === undefined) continue;
      const own = this.#without(record);
      const stretches = joined(carried ? [carried, ...own.stretches] : own.stretches);
      const [first] = stretches as [Run | Reclaimed];
      const isChanged = own.isChanged || carried !== undefined;
      reclaimed += own.reclaimed;
      // Only into a sound record that follows at once: a hole must stay a hole.
      const joinsNext = stretches.length === 1 && !isRun(first) && records[i + 1]?.before === record.last;
      carried = joinsNext ? first : undefined;
      if (joinsNext) writes.push(deletion(feedPlace, key));
      else if (isChanged) writes.push({ ...feedPlace, key, value: JSON.stringify(stretches) });
    }
    const isOver = taken.length === 0 || (rest === undefined && taken.length === entries.length);
    return { writes, after: isOver ? undefined : position, reclaimed, damagedAt };
  }

  /** The stretches of a record, with what is gone reclaimed. */
  #without(record: FeedRecord): { stretches: (Run | Reclaimed)[]; reclaimed: number; isChanged: boolean } {
    const stretches: (Run | Reclaimed)[] = [];
    let position = record.before;
    let reclaimed = 0;
    let isChanged = false;
    for (const stretch of record.stretches) {
      if (!isRun(stretch)) {
        stretches.push(stretch);
        position += stretch[0];
        reclaimed += stretch[0];
        continue;
      }
      const [prefix, first, count] = stretch;
      const floor = this.#floors.get(prefix);
      const gone = floor ? Math.max(0, Math.min(count, floor.seq - first + 1)) : 0;
      if (gone > 0)
        stretches.push(floor?.isTrimmed ? [gone, [splitPrefix(prefix).actor, position + gone]] : [gone]);
      if (gone < count) stretches.push([prefix, first + gone, count - gone]);
      position += count;
      reclaimed += gone;
      isChanged ||= gone > 0;
    }
    return { stretches, reclaimed, isChanged };
  }

  /** Only a marker counts. An event that is merely missing stays listed, so that its readers go on reporting it. */
  async #learnFloors(records: readonly (FeedRecord | undefined)[]): Promise<void> {
    if (this.#floors.size > MOST_FLOORS) this.#floors.clear();
    // The marker of an erasure that is under way does not stand first yet. This is read before the first records are.
    for (const { key, value } of await collect(this.#source, erasurePlace))
      if (isEraseKey(textOf(value)))
        this.#floors.set(key, { seq: keyNumber(textOf(value)), isTrimmed: false });
    const unknown = new Set<string>();
    for (const record of records)
      for (const stretch of record?.stretches ?? [])
        if (isRun(stretch) && !this.#floors.has(stretch[0])) unknown.add(stretch[0]);
    for (const left = [...unknown]; left.length > 0; ) {
      const prefixes = left.splice(0, this.#width);
      const firsts = await this.#source.scan(
        prefixes.map((prefix) => ({ family: families.events, prefix, limit: 1 })),
      );
      let bytes = 0;
      for (const [i, prefix] of prefixes.entries()) {
        const first = firsts[i]?.entries[0];
        const marker = first && markerOf(first);
        this.#floors.set(prefix, marker && { seq: keyNumber(first.key), isTrimmed: marker === 'trimmed' });
        bytes += first?.value.length ?? 0;
      }
      // An actor with no marker gives its first event, and nothing tells how large that is.
      this.#width = bytes > PAGE_BYTES ? Math.ceil(this.#width / 4) : Math.min(this.#width * 2, WIDEST);
    }
  }
}

/** Makes one of reclaimed stretches that touch. */
function joined(stretches: readonly (Run | Reclaimed)[]): (Run | Reclaimed)[] {
  const result: (Run | Reclaimed)[] = [];
  for (const stretch of stretches) {
    const before = result.at(-1);
    if (before === undefined || isRun(before) || isRun(stretch)) {
      result.push(stretch);
      continue;
    }
    const [[count, ...trimmed], [more, ...later]] = [before, stretch];
    result[result.length - 1] = [count + more, ...new Map([...trimmed, ...later])];
  }
  return result;
}
