import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import type { Census, Overview, Sample } from '../../src/protocol/answers.ts';
import { RateChart, rateBetween, WINDOW_MS } from '../parts/chart.tsx';
import { FeedTable } from '../parts/feed-table.tsx';
import { Answered, Card, Empty, Header } from '../parts/frame.tsx';
import { Icon } from '../parts/icons.tsx';
import { atLeast, counted, duration, hueOf, number, Time, Type, visible } from '../parts/text.tsx';
import { useAnswer } from '../state/answer.ts';
import { linkTo } from '../state/route.ts';

/** The rate that stands as a figure is that of so long. */
const RECENT_MS = 5000;

export function OverviewView(): JSX.Element {
  const overview = useAnswer('overview', {}, 1000);
  const census = useAnswer('census', {}, 3000);
  const past = useAnswer('rates').answer?.samples ?? [];
  const seen = useRef<Sample[]>([]);
  useMemo(() => {
    if (overview.answer === undefined) return;
    const { now, head } = overview.answer;
    // One sample before the window tells how the window began.
    const inside = seen.current.findIndex(([time]) => time > now - WINDOW_MS);
    seen.current = [...seen.current.slice(inside < 0 ? -1 : Math.max(0, inside - 1)), [now, head]];
  }, [overview.answer]);
  const samples = [...past, ...seen.current.filter(([time]) => time > (past.at(-1)?.[0] ?? 0))];

  return (
    <>
      <Header title="Overview" />
      <Answered to={overview}>
        {(found) => (
          <>
            <Figures found={found} census={census.answer} samples={samples} />
            <div class="columns wide-left">
              <Card title="Events a second" aside={!overview.failure && <span class="badge live">Live</span>}>
                <RateChart samples={samples} now={found.now} />
              </Card>
              <Card title="Needs attention">
                <Attention found={found} />
              </Card>
              <Card title="Latest events" aside={<a href={linkTo('feed')}>Follow the feed</a>}>
                {found.latest.length > 0 ? (
                  <FeedTable lines={found.latest} />
                ) : (
                  <Empty>
                    {found.head === 0
                      ? 'There are no events yet.'
                      : 'The latest events are trimmed or erased.'}
                  </Empty>
                )}
              </Card>
              <Card
                title="Types of actor"
                aside={census.answer && <Counting census={census.answer} now={found.now} />}
              >
                <Answered to={census}>{({ types }) => <Types types={types} />}</Answered>
              </Card>
            </div>
          </>
        )}
      </Answered>
    </>
  );
}

function sum(counts: readonly { count: number; exact: boolean }[]): string {
  return atLeast({
    count: counts.reduce((all, { count }) => all + count, 0),
    exact: counts.every(({ exact }) => exact),
  });
}

function Figures({
  found,
  census,
  samples,
}: {
  found: Overview;
  census: Census | undefined;
  samples: Sample[];
}): JSX.Element {
  const rate = rateBetween(samples, found.now - RECENT_MS, found.now);
  const figures = [
    ['Actors', census ? sum(census.types) : '…', 'actors'],
    ['Events', number(found.head), 'feed'],
    ['Events a second', rate === undefined ? '…' : number(rate), 'feed'],
    ['Pending tasks', sum(found.tasks.map(({ pending }) => pending)), 'tasks'],
    ['Timers', atLeast(found.timers), 'timers'],
    ['Dead letters', atLeast(found.letters), 'letters'],
  ] as const;
  return (
    <div class="figures">
      {figures.map(([label, figure, view]) => (
        <a key={label} href={linkTo(view)}>
          <span>{label}</span> <b class={view === 'letters' && figure !== '0' ? 'bad' : ''}>{figure}</b>
        </a>
      ))}
    </div>
  );
}

type Concern = readonly [level: 'bad' | 'warn', title: string, detail: string, link: string];

function concernsOf(found: Overview): Concern[] {
  const { now, letters, overdue, sends, sendsStuckSince, feedStuckSince, tasks, projections } = found;
  const concerns: Concern[] = [];
  const since = (time: number): string => duration(now - time);
  if (letters.count > 0)
    concerns.push(['bad', counted(letters, 'dead letter'), 'Refused, or failed for good', linkTo('letters')]);
  if (overdue) {
    const detail = `The first by ${since(overdue.since)}. Is the service running?`;
    concerns.push(['warn', counted(overdue, 'overdue timer'), detail, linkTo('timers')]);
  }
  if (sendsStuckSince !== undefined) {
    const detail = `The first has not moved for ${since(sendsStuckSince)}`;
    concerns.push(['warn', counted(sends, 'waiting send'), detail, linkTo('sends')]);
  }
  if (feedStuckSince !== undefined) {
    const detail = 'Their writer ended before it gave them positions. They get them when a system runs';
    concerns.push(['warn', 'The feed lacks the last events', detail, linkTo('feed')]);
  }
  for (const { name, retrying, pending, overdueSince } of tasks) {
    const link = linkTo('tasks', { task: name });
    if (retrying > 0) {
      const detail = `${counted({ count: retrying, exact: pending.exact }, 'request')} to be tried again`;
      concerns.push(['warn', `Task ${visible(name)} has failed attempts`, detail, link]);
    }
    if (overdueSince !== undefined)
      concerns.push([
        'warn',
        `Task ${visible(name)} is behind`,
        `A request has been due for ${since(overdueSince)}`,
        link,
      ]);
  }
  for (const { name, kind, lag, late, behindSince = now, problem } of projections) {
    const link = linkTo('projections', { name });
    const title = `${kind === 'consumer' ? 'Consumer' : 'Projection'} ${visible(name)}`;
    if (problem) concerns.push(['bad', `${title} is damaged`, problem, link]);
    else if (late)
      concerns.push([
        'warn',
        `${title} is behind`,
        `By ${counted(lag, 'event')}, and ${since(behindSince)}`,
        link,
      ]);
  }
  return concerns;
}

function Attention({ found }: { found: Overview }): JSX.Element {
  const concerns = concernsOf(found);
  if (concerns.length === 0) {
    return (
      <Empty>
        <span class="good">
          <Icon name="check" />
        </span>
        Nothing has failed, and nothing is late.
      </Empty>
    );
  }
  return (
    <ul class="concerns">
      {concerns.map(([level, title, detail, link]) => (
        <li key={title}>
          <a href={link}>
            <span class={level}>
              <Icon name="warning" />
            </span>
            <span>
              <b>{title}</b> <small>{detail}</small>
            </span>
          </a>
        </li>
      ))}
    </ul>
  );
}

function Counting({ census: { types, at }, now }: { census: Census; now: number }): JSX.Element | null {
  if (types.some(({ exact }) => !exact)) return <span class="faint">Still counting…</span>;
  if (now - at < 15_000) return null;
  return (
    <span class="faint">
      Counted <Time at={at} relative />
    </span>
  );
}

function Types({ types }: Pick<Census, 'types'>): JSX.Element {
  if (types.length === 0) return <Empty>No actor has stored an event yet.</Empty>;
  const most = Math.max(1, ...types.map(({ count }) => count));
  return (
    <ul class="types">
      {types.map((type) => (
        <li key={type.actor}>
          <a href={linkTo('actors', { actor: type.actor })} class={hueOf(type.actor)}>
            <Type actor={type.actor} /> <b>{atLeast(type)}</b>
            <span class="meter">
              <i style={{ width: `${(type.count / most) * 100}%` }} />
            </span>
          </a>
        </li>
      ))}
    </ul>
  );
}
