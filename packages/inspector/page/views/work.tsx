import type { JSX } from 'preact';
import type { Letter, Work } from '../../src/protocol/answers.ts';
import { Answered, Empty, Header, Pager, Search } from '../parts/frame.tsx';
import { useOutcome, WorkList } from '../parts/work.tsx';
import { useAbout, useAnswer } from '../state/answer.ts';
import type { Route } from '../state/route.ts';

const LISTS = {
  letters: ['Dead letters', 'Nothing was refused, and no task has failed for good.'],
  tasks: ['Tasks', 'No task waits or runs.'],
  timers: ['Timers', 'No timer is set.'],
  sends: ['Sends', 'No send is on its way.'],
} as const;

export function WorkView({ route }: { route: Route }): JSX.Element {
  const name = route.view as keyof typeof LISTS;
  const [title, nothing] = LISTS[name];
  const { from, task } = route.parameters;
  const list = useAnswer(name, { from, task }, 2000);
  const [told, onChange] = useOutcome(list.reload);
  const { writable } = useAbout();
  return (
    <>
      <Header title={title}>
        {!writable && (name === 'letters' || name === 'tasks') && (
          <p class="facts">
            <span>
              To retry or discard, start the inspector with <code>--write</code>
            </span>
          </p>
        )}
        {name === 'tasks' && <Search route={route} name="task" label="Task starts with" main />}
      </Header>
      <Answered to={list}>
        {({ items, next }) => (
          <>
            <div class="card">
              {items.length === 0 ? (
                <Empty>{from || task || next ? 'There is nothing here.' : nothing}</Empty>
              ) : name === 'letters' ? (
                <WorkList letters={items as Letter[]} onChange={onChange} />
              ) : (
                <WorkList pending={items as Work[]} onChange={onChange} />
              )}
            </div>
            <Pager route={route} next={next} />
          </>
        )}
      </Answered>
      {told}
    </>
  );
}
