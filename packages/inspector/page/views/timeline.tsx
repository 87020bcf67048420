import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Actor, ActorId } from '../../src/protocol/answers.ts';
import { Answered, Card, Empty } from '../parts/frame.tsx';
import { duration, EventData, EventName, number, Time } from '../parts/text.tsx';
import { useAnswer } from '../state/answer.ts';
import { amend } from '../state/route.ts';

/** The list holds the block of so many events that has the chosen one, and half a block on each side. */
const BLOCK = 40;

export function Timeline({ who, extent, seq }: { who: ActorId; extent: Actor; seq: number }): JSX.Element {
  const block = seq - (seq % BLOCK);
  const first = Math.max(extent.floor + 1, block - BLOCK / 2);
  const last = Math.min(extent.last, block + BLOCK * 1.5);
  const events = useAnswer('events', { ...who, first, last });
  const list = useRef<HTMLOListElement>(null);
  // Not `scrollIntoView`, which would move the page as well.
  useLayoutEffect(() => {
    const [box, line] = [list.current, list.current?.querySelector<HTMLElement>('[aria-current="true"]')];
    if (!box || !line) return;
    const top = line.getBoundingClientRect().top - box.getBoundingClientRect().top;
    if (top < 0 || top + line.offsetHeight > box.clientHeight)
      box.scrollTop += top - (box.clientHeight - line.offsetHeight) / 2;
  }, [seq, events.answer]);

  const further = (text: string, to: number): JSX.Element => (
    <li class="further">
      <button type="button" onClick={() => amend({ seq: to })}>
        {text}
      </button>
    </li>
  );
  return (
    <Card title="Timeline">
      <Answered to={events}>
        {(lines) =>
          lines.length === 0 ? (
            <Empty>All its events are trimmed.</Empty>
          ) : (
            <ol class="timeline" ref={list}>
              {first > extent.floor + 1 && further(`${number(first - 1 - extent.floor)} earlier`, first - 1)}
              {lines.map((event, i) => {
                const pause = (event.at ?? Number.NaN) - (lines[i - 1]?.at ?? Number.NaN);
                return (
                  <li key={event.seq} class={event.seq > seq ? 'future' : ''}>
                    <button
                      type="button"
                      aria-current={event.seq === seq}
                      tabIndex={event.seq === seq ? 0 : -1}
                      onClick={() => amend({ seq: event.seq })}
                    >
                      <span class="event-head">
                        <span class="seq">{event.seq}</span> <EventName event={event} />
                        {pause > 0 && <span class="faint pause">+{duration(pause)}</span>}
                        <Time at={event.at} />
                      </span>
                      {(event.data !== '' || event.problem) && <EventData event={event} />}
                      {event.metadata && (
                        <span class="metadata">
                          {event.metadata.map(([key, value]) => (
                            <span key={key} title={`${key}: ${value}`}>
                              {key} <b>{value}</b>
                            </span>
                          ))}
                        </span>
                      )}
                    </button>
                  </li>
                );
              })}
              {last < extent.last && further(`${number(extent.last - last)} later`, last + 1)}
            </ol>
          )
        }
      </Answered>
    </Card>
  );
}
