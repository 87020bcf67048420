import type { JSX } from 'preact';
import type { Statechart } from '../../src/protocol/answers.ts';
import { visible } from './text.tsx';

function flat(state: Statechart): Statechart[] {
  return [state, ...state.states.flatMap(flat)];
}

/** A machine's states as nested boxes. `before` is the same machine one event earlier. */
export function Machine({
  chart,
  before,
}: {
  chart: Statechart;
  before: Statechart | undefined;
}): JSX.Element {
  const names = new Map(flat(chart).map(({ id, name }) => [id, name]));
  const wereActive = new Set(before && flat(before).flatMap(({ id, active }) => (active ? [id] : [])));

  const Box = ({ state }: { state: Statechart }): JSX.Element => {
    const { id, name, type, active, initial } = state;
    const left = !active && wereActive.has(id);
    return (
      <li class={`state ${type} ${active ? 'active' : ''} ${left ? 'left' : ''}`} aria-current={active}>
        <div class="state-name">
          {initial && <span class="initial" title="The initial state" />}
          <b>{visible(name)}</b>
          {['parallel', 'final', 'history'].includes(type) && <small>{type}</small>}
          {type === 'unknown' && <small>not in today's machine</small>}
          {left && <span class="unseen">(just left)</span>}
        </div>
        {inside(state)}
      </li>
    );
  };
  const inside = ({ transitions, states, type }: Statechart): JSX.Element => (
    <>
      {transitions.length > 0 && (
        <div class="transitions">
          {transitions.map(({ event, targets }, i) => (
            <div key={i}>
              {visible(event)}
              {targets.length > 0 && (
                <span> → {targets.map((id) => visible(names.get(id) ?? id)).join(', ')}</span>
              )}
            </div>
          ))}
        </div>
      )}
      {states.length > 0 && (
        <ul class={type === 'parallel' ? 'regions' : ''}>{states.map((state) => Box({ state }))}</ul>
      )}
    </>
  );
  return <div class="machine">{inside(chart)}</div>;
}
