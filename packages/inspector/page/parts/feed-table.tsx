import { Fragment, type JSX } from 'preact';
import type { FeedLine } from '../../src/protocol/answers.ts';
import { Table } from './frame.tsx';
import { ActorLink, EventData, EventName, FlowLink, number, Time } from './text.tsx';

/** `below` may add a row under a line. */
export function FeedTable(props: {
  lines: readonly FeedLine[];
  below?(position: number): JSX.Element | undefined;
}): JSX.Element {
  return (
    <Table columns={['Position', 'Time', 'Actor', 'Event', 'Data', 'Chain']} figures={['Position']}>
      {props.lines.map((line) => (
        <Fragment key={line.position}>
          <tr>
            <td class="figure faint">{number(line.position)}</td>
            {'problem' in line ? (
              <td colSpan={5} class="bad wrap">
                {line.problem}
              </td>
            ) : (
              <>
                <td>
                  <Time at={line.event.at} />
                </td>
                <td>
                  <ActorLink {...line.event} />
                </td>
                <td>
                  <EventName event={line.event} />
                </td>
                <td class="wide">
                  <EventData event={line.event} />
                </td>
                <td>
                  <FlowLink of={line.event} />
                </td>
              </>
            )}
          </tr>
          {props.below?.(line.position)}
        </Fragment>
      ))}
    </Table>
  );
}
