import type { JSX } from 'preact';
import type { Cause, Effect, EventLine, Flow } from '../../src/protocol/answers.ts';
import { Answered, Card, Header, Note } from '../parts/frame.tsx';
import {
  ActorLink,
  counted,
  duration,
  EventData,
  EventName,
  FlowLink,
  hueOf,
  number,
  Time,
  visible,
} from '../parts/text.tsx';
import { WorkList } from '../parts/work.tsx';
import { useAnswer } from '../state/answer.ts';
import { amend, type Route } from '../state/route.ts';

/** Where events stand on the scale of time beside them. */
interface Scale {
  readonly start: number;
  readonly end: number;
  readonly focus: EventLine;
}

export function FlowView({ route }: { route: Route }): JSX.Element {
  const { actor = '', id = '', seq = '1', reach } = route.parameters;
  const flow = useAnswer('flow', { actor, id, seq, reach });
  return (
    <>
      <Header title="Flow">
        <p class="facts">
          <span>
            What led to <ActorLink actor={actor} id={id} seq={Number(seq)} />, and what came of it
          </span>
        </p>
        <button type="button" onClick={flow.reload}>
          Search again
        </button>
      </Header>
      <Answered to={flow}>{(found) => <Chain found={found} />}</Answered>
    </>
  );
}

function eventsOf({ event, effects }: Effect): EventLine[] {
  return [event, ...effects.flatMap(eventsOf)];
}

function Chain({ found }: { found: Flow }): JSX.Element {
  const { causes, causesCut, roots, related } = found;
  const known = causes.flatMap((cause) => ('event' in cause ? [cause.event] : []));
  const events = [...known, ...roots.flatMap(eventsOf), ...related];
  const times = events.flatMap(({ at }) => at ?? []);
  const scale = { start: Math.min(...times), end: Math.max(...times), focus: (roots[0] as Effect).event };
  const actors = new Set(events.map(({ actor, id }) => `${actor}/${id}`)).size;
  const summary = `${counted(events.length, 'event')} of ${counted(actors, 'actor')}, in ${duration(scale.end - scale.start)}`;
  const isBarren = roots.every(
    ({ effects, pending, letters }) => effects.length + pending.length + letters.length === 0,
  );
  return (
    <>
      <Card title="Causes and effects" aside={<span class="faint">{summary}</span>}>
        <div class="flow">
          <h3>Causes</h3>
          {causes.length === 0 && (
            <p class="gap">None is recorded: its command came from outside the system.</p>
          )}
          {causesCut && <p class="gap">There are earlier causes: open the flow of the first.</p>}
          <ol class="causes" aria-label="Causes">
            {causes.map((cause, i) => (
              <li key={i}>
                {'event' in cause ? <Line event={cause.event} scale={scale} /> : <Gap cause={cause} />}
              </li>
            ))}
          </ol>
          <h3>This event, and its effects</h3>
          <ul aria-label="Effects">
            {roots.map((root, i) => (
              <Branch
                key={root.event.seq}
                effect={root}
                scale={scale}
                remark={i > 0 ? 'Stored with it' : undefined}
              />
            ))}
          </ul>
          {isBarren && !found.working && <p class="gap">The search found no effect.</p>}
        </div>
        <Searched found={found} />
      </Card>
      {related.length > 0 && (
        <Card title="With the same correlation id">
          <div class="flow">
            <ul>
              {related.map((event, i) => (
                <li key={i}>
                  <Line event={event} scale={scale} />
                </li>
              ))}
            </ul>
          </div>
        </Card>
      )}
    </>
  );
}

function Gap({ cause: { gap, ...event } }: { cause: Exclude<Cause, { event: EventLine }> }): JSX.Element {
  if (gap === 'silent') {
    return (
      <p class="gap">
        A command of <ActorLink actor={event.actor} id={event.id} /> that stored no event
      </p>
    );
  }
  return (
    <p class="gap">
      Event #{event.seq} of {visible(`${event.actor} ${event.id}`)}, which is trimmed, erased, or not in this
      store
    </p>
  );
}

function Branch({ effect, scale, remark }: { effect: Effect; scale: Scale; remark?: string }): JSX.Element {
  const { event, via, effects, pending, letters } = effect;
  return (
    <li>
      <Line
        event={event}
        scale={scale}
        remark={remark ?? (via && `by way of ${visible(`${via.actor} ${via.id}`)}`)}
      />
      {effects.length + pending.length + letters.length > 0 && (
        <ul class="effects">
          {effects.map((inner, i) => (
            <Branch key={i} effect={inner} scale={scale} />
          ))}
          {pending.length + letters.length > 0 && (
            <li>
              <WorkList pending={pending} letters={letters} />
            </li>
          )}
        </ul>
      )}
    </li>
  );
}

function Line({
  event,
  scale: { start, end, focus },
  remark,
}: {
  event: EventLine;
  scale: Scale;
  remark?: string;
}): JSX.Element {
  const { at = start } = event;
  const offset = at - (focus.at ?? at);
  return (
    <div class={`flow-line ${hueOf(event.actor)}`} aria-current={event === focus}>
      <ActorLink {...event} />
      <EventName event={event} />
      {remark && <span class="badge">{remark}</span>}
      <EventData event={event} />
      <span class="when">
        {event === focus ? <Time at={at} /> : `${offset < 0 ? '−' : '+'}${duration(Math.abs(offset))}`}
      </span>
      <span class="lane">
        <i style={{ left: `${((at - start) / Math.max(1, end - start)) * 100}%` }} />
      </span>
      <span class="refocus">{event !== focus && <FlowLink of={event} />}</span>
    </div>
  );
}

function Searched({ found: { search, working } }: { found: Flow }): JSX.Element {
  const { from, to, head, read, located, full, unreadable } = search;
  const stretch = `positions ${number(from + 1)} to ${number(to)}`;
  if (working) return <Note>Searching the feed: {stretch}…</Note>;
  return (
    <Note>
      Searched {stretch} of the feed
      {to >= head ? ', which is its end.' : `, which goes on to ${number(head)}.`}
      {full && ' The search ended with as many events as one page shows: open the flow of a later one.'}
      {!located && ' It did not meet the event itself there, so effects may be missing.'}
      {unreadable > 0 && ` ${counted(unreadable, 'event')} there could not be read.`}{' '}
      {to < head && !full && (
        <button type="button" onClick={() => amend({ reach: read * 5 })}>
          Search further
        </button>
      )}
    </Note>
  );
}
