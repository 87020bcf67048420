import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Actor, ActorId, Change, Moment } from '../../src/protocol/answers.ts';
import { Answered, Card, Empty, Note } from '../parts/frame.tsx';
import { Icon } from '../parts/icons.tsx';
import { Machine } from '../parts/statechart.tsx';
import { ActorLink, EventName, number, visible } from '../parts/text.tsx';
import { Folded, isCut, Value } from '../parts/value.tsx';
import { useAbout, useAnswer } from '../state/answer.ts';
import { amend, linkTo } from '../state/route.ts';

/** An actor just after one event. Each card names the event of its answer, which may be a step behind the slider. */
export function MomentCards({
  who,
  extent,
  seq,
}: {
  who: ActorId;
  extent: Actor;
  seq: string | undefined;
}): JSX.Element {
  const at = seq ?? `latest ${extent.last}`;
  const [wholeAt, setWholeAt] = useState<string>();
  // With no `seq`, the server takes the latest: a busy actor's snapshot or trim may have passed the last that is known here.
  const moment = useAnswer('moment', { ...who, seq, at, whole: wholeAt === at ? 1 : undefined });
  return (
    <Answered to={moment}>
      {(found) => {
        const { event, state, changes, machines = [], machinesBefore } = found;
        const isPartial =
          [state, event?.tree].some((tree) => tree && isCut(tree)) || Boolean(changes?.omitted);
        const more = isPartial && wholeAt !== at && (
          <button type="button" onClick={() => setWholeAt(at)}>
            Show more
          </button>
        );
        return (
          <>
            {machines.map((chart, i) => (
              <Card
                key={i}
                title={i === 0 ? 'Machine' : `Child machine ${visible(chart.name)}`}
                aside={i === 0 && <Legend />}
              >
                <Machine
                  chart={chart}
                  before={machinesBefore?.find(({ id, name }) => id === chart.id && name === chart.name)}
                />
              </Card>
            ))}
            <div class="columns halves">
              <div class="stack">
                {changes && (
                  <Card title={`What #${found.seq} changed`}>
                    <Changes {...changes} />
                  </Card>
                )}
                {event && <EventCard who={who} event={event} />}
              </div>
              <Card title={found.seq === 0 ? 'State at the start' : `State after #${found.seq}`} aside={more}>
                {state && <Value tree={state} />}
                <Remarks actor={who.actor} found={found} extent={extent} />
              </Card>
            </div>
          </>
        );
      }}
    </Answered>
  );
}

function Legend(): JSX.Element {
  return (
    <span class="legend" aria-hidden="true">
      <i class="active" /> active <i class="left" /> just left
    </span>
  );
}

function EventCard({ who, event }: { who: ActorId; event: NonNullable<Moment['event']> }): JSX.Element {
  const { seq, version = 1, tree, metadataTree, traceId, cause, problem, step } = event;
  const flow = (
    <a class="button" href={linkTo('flow', { ...who, seq })}>
      <Icon name="flow" /> Flow
    </a>
  );
  return (
    <Card title={`Event #${seq}`} aside={!problem && flow}>
      <p class="event-title">
        <EventName event={event} /> {version > 1 && <span class="badge">version {version}</span>}
        {cause && cause.seq > 0 && (
          <span class="faint">
            after <ActorLink {...cause} />
          </span>
        )}
      </p>
      {problem && <p class="error">{problem}</p>}
      {tree && (step ? <Folded label="data" tree={tree} /> : <Value tree={tree} />)}
      {metadataTree && (
        <>
          <h3>Metadata</h3>
          <Value tree={metadataTree} />
        </>
      )}
      {traceId && (
        <>
          <h3>Trace</h3>
          <Value tree={{ kind: 'string', text: traceId }} />
        </>
      )}
    </Card>
  );
}

function Changes({ items, omitted }: { items: readonly Change[]; omitted: number }): JSX.Element {
  if (items.length === 0) return <Empty>It left the state as it was.</Empty>;
  return (
    <ul class="changes">
      {items.map(({ path, before, after }, i) => (
        <li key={i}>
          <span class="key">{path || 'the state'}</span>
          <span>
            {before !== undefined && <del>{before}</del>}
            {before !== undefined && after !== undefined && <span class="faint"> → </span>}
            {after !== undefined && <ins>{after}</ins>}
          </span>
        </li>
      ))}
      {omitted > 0 && <li class="faint">… and {number(omitted)} more</li>}
    </ul>
  );
}

/** Why there is no state, or what to know about the one that there is. */
function Remarks({ actor, found, extent }: { actor: string; found: Moment; extent: Actor }): JSX.Element {
  const { defined } = useAbout();
  const { seq, state, note, working, asStored } = found;
  const { snapshot, floor } = extent;
  return (
    <>
      {working && (
        <label class="replaying">
          Replaying{state && ', to tell what this event changed'}: {number(working.reached)} of {number(seq)}{' '}
          events
          <progress max={seq} value={working.reached} />
        </label>
      )}
      {note && <Note>{note}</Note>}
      {!defined?.includes(actor) && (
        <Note>
          {asStored ? 'This is the snapshot, as it was stored. Any other' : 'A'} state is computed from events
          by your own code, and{' '}
          {defined ? (
            <>
              the module of <code>--actors</code> does not export <code>{visible(actor)}</code>.
            </>
          ) : (
            <>
              the inspector was not given it. Start it with <code>--actors MODULE</code>.
            </>
          )}{' '}
          {!asStored && snapshot !== undefined && snapshot >= floor && (
            <button type="button" onClick={() => amend({ seq: snapshot })}>
              Show the snapshot at #{snapshot}
            </button>
          )}
        </Note>
      )}
    </>
  );
}
