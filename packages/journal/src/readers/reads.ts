import {
  type Core,
  DamagedEntry,
  hasCode,
  inRange,
  keyAfter,
  type Page,
  type Range,
  type Source,
  scanPage,
} from '@perdure/store';

/** The same source, with the reads of one moment made as one, which saves a remote store its round trips. */
export function batched(source: Source): Source {
  return {
    get: joined((addresses) => source.get(addresses)),
    scan: joined((ranges) => source.scan(ranges)),
    prefixes: (family, gte, limit) => source.prefixes(family, gte, limit),
    families: () => source.families(),
  };
}

type Read<Question, Answer> = (questions: readonly Question[]) => Promise<Answer[]>;

function joined<Question, Answer>(read: Read<Question, Answer>): Read<Question, Answer> {
  let next: { questions: Question[]; answers: Promise<Answer[]> } | undefined;
  return (questions) => {
    if (next === undefined) {
      const all: Question[] = [];
      const answers = Promise.resolve().then(() => {
        next = undefined;
        return read(all);
      });
      next = { questions: all, answers };
    }
    const { questions: all, answers } = next;
    const end = all.push(...questions);
    return answers.then(
      (found) => found.slice(end - questions.length, end),
      // One reader's damaged entry must not fail the others.
      (error: unknown) => (all.length > questions.length ? read(questions) : Promise.reject(error)),
    );
  };
}

/**
 * Runs work that takes several reads. A trim or an erasure between two of them looks like damage, so
 * `RECOVERY` counts only once it shows at one point in time, which costs more to get.
 */
export async function consistently<T>(
  core: Core,
  first: Source,
  work: (source: Source) => Promise<T>,
): Promise<T> {
  try {
    return await work(first);
  } catch (error) {
    if (!hasCode(error, 'RECOVERY')) throw error;
  }
  const view = await core.snapshot();
  try {
    return await work(view);
  } finally {
    view.release();
  }
}

/** The value that `pastDamage` gives an entry whose checksum fails. */
export const DAMAGED: Uint8Array = Buffer.alloc(0);

/** Scans forward as the source does, except that a damaged entry hides none of the others. */
export function pastDamage(source: Source): Pick<Source, 'scan'> {
  async function scanOne(range: Range): Promise<Page> {
    try {
      return await scanPage(source, range);
    } catch (error) {
      if (!(error instanceof DamagedEntry)) throw error;
      const { key } = error.address;
      // A key that is itself damaged may sort anywhere, and must not send the reading round in a circle.
      if (!inRange(key, range)) throw error;
      const { entries, rest } = await scanOne({ ...range, lt: key });
      if (rest) return { entries, rest: { ...range, gte: rest.gte } };
      return { entries: [...entries, { key, value: DAMAGED }], rest: { ...range, gte: keyAfter(key) } };
    }
  }
  return {
    scan: (ranges) =>
      source.scan(ranges).catch((error: unknown) => {
        if (error instanceof DamagedEntry) return Promise.all(ranges.map(scanOne));
        throw error;
      }),
  };
}
