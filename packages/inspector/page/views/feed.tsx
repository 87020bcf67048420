import type { JSX } from 'preact';
import { FeedTable } from '../parts/feed-table.tsx';
import { Answered, Empty, Header, Search, TypeFilter } from '../parts/frame.tsx';
import { Icon } from '../parts/icons.tsx';
import { number } from '../parts/text.tsx';
import { useKeys } from '../state/keys.ts';
import { amend, linkTo, type Route } from '../state/route.ts';
import { useTail } from '../state/tail.ts';

/** A pause is a position in the URL, so a link shows the same events. */
export function FeedView({ route }: { route: Route }): JSX.Element {
  const { actor, id, type, before } = route.parameters;
  const tail = useTail({ actor, id, type }, before);
  const isPaused = before !== undefined;
  const toggle = (): void => amend({ before: isPaused ? undefined : tail.answer?.to });
  const upTo = (position: number): string => linkTo('feed', { ...route.parameters, before: position });
  useKeys({ p: toggle });
  return (
    <>
      <Header title="Feed">
        {!tail.failure && (
          <span class={`badge ${isPaused ? '' : 'live'}`}>{isPaused ? 'Paused' : 'Live'}</span>
        )}
        <TypeFilter route={route} types={tail.answer?.types} />
        <Search route={route} name="id" label="Id starts with" main />
        <Search route={route} name="type" label="Event contains" />
        <button type="button" onClick={toggle}>
          <Icon name={isPaused ? 'play' : 'pause'} /> {isPaused ? 'Resume' : 'Pause'}
        </button>
      </Header>
      <Answered to={tail}>
        {({ lines, gaps, from, to, head }) => {
          const gapBelow = (position: number): JSX.Element | undefined => {
            const gap = gaps.get(position);
            return (
              gap && (
                <tr class="skipped">
                  <td colSpan={6}>
                    Positions {number(gap.from + 1)} to {number(gap.to)} came too fast to show.{' '}
                    <a href={upTo(gap.to)}>Pause there</a>
                  </td>
                </tr>
              )
            );
          };
          return (
            <>
              <div class="card feed">
                {lines.length > 0 ? (
                  <FeedTable lines={lines} below={gapBelow} />
                ) : (
                  <Empty>
                    {head === 0 ? 'There are no events yet.' : 'No event matches in these positions.'}
                  </Empty>
                )}
              </div>
              <nav class="pager" aria-label="Pages">
                {to > from && (
                  <span class="faint">
                    Positions {number(from + 1)} to {number(to)}
                  </span>
                )}
                {from > 0 && (
                  <a class="button" href={upTo(from)}>
                    Earlier <Icon name="next" />
                  </a>
                )}
              </nav>
            </>
          );
        }}
      </Answered>
    </>
  );
}
