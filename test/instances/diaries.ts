import { readFileSync } from 'node:fs';

/**
 * The attempts in the instances' diaries, by their start. The limits bind live instances only, and a loaded machine
 * or a held lock can silence one that no test has frozen. So the beats decide: `liveUntil` is the attempt's end, or the
 * start of a silence of its instance. One that starts in a silence, or right after it, is not live at all.
 */
export function attemptsIn(diaries, leaseMs) {
  const silenceMs = leaseMs / 3;
  const attempts = diaries.flatMap((diary, instance) => {
    // The last line is empty, or still being written.
    const lines = readFileSync(diary, 'utf8').split('\n').slice(0, -1);
    const {
      beat = [],
      start = [],
      end = [],
    } = Object.groupBy(
      lines.map((line) => JSON.parse(line)),
      ({ type }) => type,
    );
    const silences = beat
      .map(({ at }, i) => ({ from: at, to: beat[i + 1]?.at ?? Infinity }))
      .filter(({ from, to }) => to - from > silenceMs);
    const ends = Map.groupBy(end, ({ key, attempt }) => `${key} ${attempt}`);
    return start.map((entry) => {
      const endedAt = ends.get(`${entry.key} ${entry.attempt}`)?.[0].at ?? Infinity;
      const { from } = silences.find(({ to }) => to + silenceMs > entry.at);
      return { ...entry, instance, endedAt, isLive: entry.at < from, liveUntil: Math.min(endedAt, from) };
    });
  });
  return attempts.sort((a, b) => a.at - b.at);
}

/** For the start of each live attempt of a task, those live ones for which `counts` holds then. */
function atEachStart(attempts, task, counts) {
  const live = attempts.filter((attempt) => attempt.task === task && attempt.isLive);
  return live.map(({ at }) => live.filter((other) => other.at <= at && counts(other, at)));
}

export const runningTogether = (attempts, task) =>
  atEachStart(attempts, task, ({ liveUntil }, now) => liveUntil > now);

export const startedWithin = (attempts, task, ms) =>
  atEachStart(attempts, task, ({ at }, now) => now - at < ms);
