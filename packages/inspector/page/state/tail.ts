import { useEffect, useRef, useState } from 'preact/hooks';
import type { Feed, FeedLine } from '../../src/protocol/answers.ts';
import type { Asked } from './answer.ts';
import { type Parameters, queryOf } from './route.ts';
import { ask, type Failure, rest } from './server.ts';

const EVERY_MS = 700;
const MOST_LINES = 300;

export interface Tail extends Feed {
  /** By the position of the line above it: a stretch that came too fast for the tail to look through. */
  readonly gaps: ReadonlyMap<number, { readonly from: number; readonly to: number }>;
}

function joined(old: Tail, next: Feed): Tail {
  const gaps = new Map(old.gaps);
  const above = next.lines.at(-1)?.position ?? next.to + 1;
  // With no line to hang it on, a gap ends what can be shown as one list.
  if (next.from > old.to && next.lines.length === 0) return { ...next, gaps: new Map() };
  if (next.from > old.to) gaps.set(above, { from: old.to, to: next.from });
  const lines = [...next.lines, ...old.lines];
  const from = (lines[MOST_LINES] as FeedLine | undefined)?.position ?? old.from;
  const kept = [...gaps].filter(([position]) => position > from);
  return { ...next, from, lines: lines.slice(0, MOST_LINES), gaps: new Map(kept) };
}

/** The latest events that match. It follows the feed, unless `before` holds it at a position. */
export function useTail(filters: Parameters, before: string | undefined): Asked<Tail> {
  const question = queryOf(filters);
  const [round, setRound] = useState(0);
  const [last, setLast] = useState<{ question?: string; before?: string; tail?: Tail; failure?: Failure }>(
    {},
  );
  const shown = useRef(last);
  shown.current = last;
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    const old = shown.current;
    // A pause keeps the lines that are there.
    if (old.question === question && !old.failure && before === `${old.tail?.to}`)
      return setLast({ ...old, before });
    void (async () => {
      for (let tail: Tail | undefined; !signal.aborted; await rest(EVERY_MS, signal)) {
        try {
          const more = before !== undefined || tail !== undefined ? 1 : undefined;
          const next = await ask('feed', { ...filters, before, after: tail?.to, more }, signal);
          if (signal.aborted) return;
          tail = tail && next.to >= tail.to ? joined(tail, next) : { ...next, gaps: new Map() };
          setLast({ question, before, tail });
        } catch (error) {
          if (signal.aborted) return;
          setLast({ question, before, tail, failure: error as Failure });
        }
        if (before !== undefined) return;
      }
    })();
    return () => controller.abort();
  }, [question, before, round]);
  const stale = last.question !== question || last.before !== before;
  return {
    answer: last.tail,
    stale,
    failure: stale ? undefined : last.failure,
    reload: () => setRound((n) => n + 1),
  };
}
