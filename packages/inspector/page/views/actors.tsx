import type { JSX } from 'preact';
import { Answered, Empty, Header, Pager, Search, Table, TypeFilter } from '../parts/frame.tsx';
import { ActorLink, EventData, EventName, number, Time, visible } from '../parts/text.tsx';
import { useAnswer } from '../state/answer.ts';
import type { Route } from '../state/route.ts';

export function ActorsView({ route }: { route: Route }): JSX.Element {
  const { actor, search, from } = route.parameters;
  const list = useAnswer('actors', { actor, search, from });
  const nothing = search
    ? `No id starts with “${visible(search)}”.`
    : actor || from
      ? 'There are no actors here.'
      : 'No actor has stored an event yet.';
  return (
    <>
      <Header title="Actors">
        <TypeFilter route={route} types={list.answer?.types} />
        <Search route={route} name="search" label="Id starts with" main />
      </Header>
      <Answered to={list}>
        {({ items, next }) => (
          <>
            <div class="card">
              {items.length === 0 ? (
                <Empty>{next === undefined ? nothing : 'All the actors of this page are erased.'}</Empty>
              ) : (
                <Table columns={['Actor', 'Events', 'Last event', 'Data', 'Time']} figures={['Events']}>
                  {items.map((event) => (
                    <tr key={`${event.actor}/${event.id}`}>
                      <td>
                        <ActorLink actor={event.actor} id={event.id} />
                      </td>
                      <td class="figure">{number(event.seq)}</td>
                      <td>
                        <EventName event={event} />
                      </td>
                      <td class="wide">
                        <EventData event={event} />
                      </td>
                      <td>
                        <Time at={event.at} />
                      </td>
                    </tr>
                  ))}
                </Table>
              )}
            </div>
            <Pager route={route} next={next} />
          </>
        )}
      </Answered>
    </>
  );
}
