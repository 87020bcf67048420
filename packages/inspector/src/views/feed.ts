import { feedHead, type Journal, typesOf } from '@perdure/journal';
import type { Feed, FeedLine, Rates, Sample } from '../protocol/answers.ts';
import { eventLine } from '../store/events.ts';
import { feedBetween, type Listed, listedUpTo, timesOf } from '../store/feed.ts';
import type { Query } from '../store/query.ts';

const LINES = 100;
/** How many positions one request looks through, and one that asks for `more`. Reclaimed ones are free. */
const POSITIONS = 1000;
const MORE_POSITIONS = 10_000;
/** As far back as the chart goes. */
const CHART_MS = 120_000;

/** Goes backwards from `to`, no further than `floor`, until `take` has had enough. Gives where it stopped. */
async function backwards<Kept>(
  journal: Journal,
  span: { to: number; floor: number; first: number; most: number; types?: ReadonlySet<string> },
  keep: (event: Listed) => Kept[],
  take: (kept: Kept[]) => boolean,
): Promise<number> {
  const { floor, types } = span;
  let from = Math.max(floor, await listedUpTo(journal.core, span.to));
  for (let size = span.first, left = span.most; from > floor && left > 0; size *= 3) {
    const start = Math.max(floor, from - Math.min(size, left));
    const isEnough = take((await feedBetween(journal, { after: start, to: from, types }, keep)).reverse());
    left -= from - start;
    from = Math.max(floor, await listedUpTo(journal.core, start));
    if (isEnough) break;
  }
  return Math.min(from, span.to);
}

/** The latest events that match, from `before` or the head backwards, and no further than `after`. */
export async function feed(journal: Journal, query: Query): Promise<Feed> {
  const head = await feedHead(journal.core);
  const to = Math.min(query.number('before') ?? head, head);
  const [actor, id, type] = [query.type(), query.text('id'), query.text('type').toLowerCase()];
  const span = {
    ...{ to, floor: query.number('after') ?? 0, first: LINES },
    most: query.flag('more') ? MORE_POSITIONS : POSITIONS,
    types: actor === '' ? undefined : new Set([actor]),
  };
  const lines: FeedLine[] = [];
  const matching = (event: Listed): FeedLine[] => {
    if ('id' in event && !event.id.startsWith(id)) return [];
    const line = feedLine(event);
    const names = 'event' in line ? [line.event.type, line.event.step?.event ?? ''] : [type];
    return names.some((name) => name.toLowerCase().includes(type)) ? [line] : [];
  };
  const from = await backwards(journal, span, matching, (found) => lines.push(...found) >= LINES);
  const types = await typesOf(journal.core);
  return { lines: lines.slice(0, LINES), from: lines[LINES]?.position ?? from, to, head, types };
}

/** The last few events, the latest first. */
export async function latest(journal: Journal, head: number, count: number): Promise<FeedLine[]> {
  const found: FeedLine[] = [];
  const span = { to: head, floor: 0, first: count, most: POSITIONS };
  await backwards(
    journal,
    span,
    (event) => [feedLine(event)],
    (lines) => found.push(...lines) >= count,
  );
  return found.slice(0, count);
}

function feedLine(event: Listed): FeedLine {
  return 'problem' in event ? event : { position: event.position, event: eventLine(event) };
}

/** How far the feed had come in each of the last seconds, as far back as its latest events tell. */
export async function rates(journal: Journal, query: Query): Promise<Rates> {
  const head = await feedHead(journal.core);
  const now = journal.core.clock.now();
  const [more, start] = [query.flag('more'), now - CHART_MS];
  const times: number[] = [];
  let earliest = now;
  const span = { to: head, floor: 0, first: LINES, most: more ? MORE_POSITIONS : POSITIONS };
  const from = await backwards(
    journal,
    span,
    (event) => timesOf([event]),
    (found) => {
      times.push(...found);
      earliest = Math.min(earliest, ...found);
      return earliest < start;
    },
  );
  // Unless they are all that the feed has, nothing is known of the time before the first.
  const known = from === 0 ? start : Math.max(start, earliest);
  const samples: Sample[] = [];
  for (let time = start; time < now; time += 1000)
    if (time >= known) samples.push([time, head - times.filter((at) => at > time).length]);
  return { samples: [...samples, [now, head]], working: !more && known > start };
}
