import { type JSX, render } from 'preact';
import { useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import { Answered, Empty, Header } from './parts/frame.tsx';
import { AboutContext, useAnswer } from './state/answer.ts';
import { linkTo, type Route, useRoute } from './state/route.ts';
import { ActorView } from './views/actor.tsx';
import { ActorsView } from './views/actors.tsx';
import { FeedView } from './views/feed.tsx';
import { FlowView } from './views/flow.tsx';
import { OverviewView } from './views/overview.tsx';
import { ProjectionsView } from './views/projections.tsx';
import { Sidebar } from './views/sidebar.tsx';
import { WorkView } from './views/work.tsx';

const VIEWS = new Map<string, (props: { route: Route }) => JSX.Element>([
  ['', OverviewView],
  ['actors', ActorsView],
  ['actor', ActorView],
  ['flow', FlowView],
  ['feed', FeedView],
  ['projections', ProjectionsView],
  ...['letters', 'tasks', 'timers', 'sends'].map((name) => [name, WorkView] as const),
]);

function View({ route }: { route: Route }): JSX.Element {
  const [error] = useErrorBoundary(reportError);
  const Chosen = VIEWS.get(route.view);
  if (Chosen && !error) return <Chosen route={route} />;
  return (
    <>
      <Header title={error ? 'This view has failed' : 'There is no such view'} />
      <Empty>
        {error && String(error)} <a href={linkTo('')}>Go to the overview</a>
      </Empty>
    </>
  );
}

function App(): JSX.Element {
  const route = useRoute();
  const about = useAnswer('about');
  const main = useRef<HTMLElement>(null);
  const { view, parameters } = route;
  // Another subject starts afresh, so that nothing of one actor ever shows under the name of another.
  const subject = ['actor', 'flow'].includes(view)
    ? JSON.stringify([view, parameters.actor, parameters.id, view === 'flow' && parameters.seq])
    : view;
  const place = `${subject} ${parameters.from}`;
  const shown = useRef(place);
  useLayoutEffect(() => {
    if (shown.current === place) return;
    shown.current = place;
    // A search that leaves a later page keeps its field.
    if (document.activeElement?.matches('input, select')) return;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);
  return (
    <AboutContext.Provider value={about.answer}>
      <button type="button" class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Sidebar view={view} about={about.answer} />
      <main ref={main} tabIndex={-1}>
        <Answered to={about}>{() => <View key={subject} route={route} />}</Answered>
      </main>
    </AboutContext.Provider>
  );
}

render(
  <App />,
  document.body.appendChild(Object.assign(document.createElement('div'), { className: 'app' })),
);
