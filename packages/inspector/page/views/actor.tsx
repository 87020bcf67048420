import type { JSX } from 'preact';
import type { Actor, ActorId } from '../../src/protocol/answers.ts';
import { Answered, Card, Empty, Header, Note } from '../parts/frame.tsx';
import { counted, number, Time, Type, visible } from '../parts/text.tsx';
import { useOutcome, WorkList } from '../parts/work.tsx';
import { useAnswer } from '../state/answer.ts';
import { linkTo, type Route } from '../state/route.ts';
import { MomentCards } from './moment.tsx';
import { Slider } from './slider.tsx';
import { Timeline } from './timeline.tsx';

/** With no `seq` in the URL it shows the latest event, and follows. */
export function ActorView({ route }: { route: Route }): JSX.Element {
  const { actor = '', id = '', seq } = route.parameters;
  const found = useAnswer('actor', { actor, id }, 1500);
  const [told, onChange] = useOutcome(found.reload);
  const heading = (
    <>
      <a href={linkTo('actors', { actor })}>
        <Type actor={actor} />
      </a>{' '}
      <bdi>{visible(id)}</bdi>
    </>
  );
  return (
    <>
      <Header title={visible(`${actor} ${id}`)} heading={heading}>
        {found.answer && <Facts of={found.answer} />}
      </Header>
      <Answered to={found}>
        {(extent) => {
          const { pending, pendingNotes, letters } = extent;
          const work = (
            <Card title="Pending now">
              {pending.length + letters.items.length === 0 ? (
                <Empty>No timers, sends, tasks or dead letters.</Empty>
              ) : (
                <WorkList pending={pending} letters={letters.items} onChange={onChange} />
              )}
              {pendingNotes.map((note) => (
                <Note key={note}>{note}</Note>
              ))}
              {letters.next && (
                <Note>
                  <a href={linkTo('letters', { from: letters.next })}>More of its dead letters</a>
                </Note>
              )}
            </Card>
          );
          return <History who={{ actor, id }} extent={extent} wanted={seq} work={work} />;
        }}
      </Answered>
      {told}
    </>
  );
}

function Facts({ of: { floor, last, marker, snapshot, lastAt } }: { of: Actor }): JSX.Element {
  return (
    <p class="facts">
      <span>{counted(last - floor, 'event')}</span>
      {marker && <span>{`${marker} up to #${number(floor)}`}</span>}
      {snapshot !== undefined && <span>snapshot at #{number(snapshot)}</span>}
      {lastAt !== undefined && (
        <span>
          the latest <Time at={lastAt} relative />
        </span>
      )}
    </p>
  );
}

function History(props: {
  who: ActorId;
  extent: Actor;
  wanted: string | undefined;
  work: JSX.Element;
}): JSX.Element {
  const { who, extent, wanted, work } = props;
  const { floor, last, marker } = extent;
  if (last === floor && marker !== 'trimmed') {
    return (
      <>
        <div class="card">
          <Empty>{marker ? 'This actor is erased.' : 'This actor has stored no event.'}</Empty>
        </div>
        {work}
      </>
    );
  }
  // The slider stays within the history. The cards ask for what the URL has, and say why if that is not there.
  const seq = Math.max(floor, Math.min(last, Math.trunc(Number(wanted ?? last)) || floor));
  return (
    <>
      <Slider extent={extent} seq={seq} following={wanted === undefined} />
      <div class="columns wide-right">
        <Timeline who={who} extent={extent} seq={seq} />
        <div class="stack">
          <MomentCards key={floor} who={who} extent={extent} seq={wanted} />
          {work}
        </div>
      </div>
    </>
  );
}
