import { type Core, hasCode, type Source } from '@perdure/store';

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
