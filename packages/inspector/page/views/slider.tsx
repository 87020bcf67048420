import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Actor } from '../../src/protocol/answers.ts';
import { Icon, type IconName } from '../parts/icons.tsx';
import { number, Time } from '../parts/text.tsx';
import { useKeys } from '../state/keys.ts';
import { amend } from '../state/route.ts';

/** A longer history gets no tick for each event. */
const MOST_TICKS = 80;

export function Slider({
  extent,
  seq,
  following,
}: {
  extent: Actor;
  seq: number;
  following: boolean;
}): JSX.Element {
  const { floor, last, firstAt, lastAt, snapshot } = extent;
  const go = (to: number): void => amend({ seq: Math.max(floor, Math.min(last, to)) });
  const share = (at: number): string => `${((at - floor) / Math.max(1, last - floor)) * 100}%`;
  const ticks =
    last - floor > MOST_TICKS ? [] : Array.from({ length: last - floor + 1 }, (_, i) => floor + i);
  // Not a controlled field, which each answer of the server would reset while somebody types.
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (field.current) field.current.value = `${seq}`;
  }, [seq]);
  useKeys({ ArrowLeft: () => go(seq - 1), ArrowRight: () => go(seq + 1) });
  const step = (icon: IconName, label: string, to: number): JSX.Element => (
    <button
      type="button"
      aria-label={label}
      title={label}
      aria-disabled={to === seq || to < floor || to > last}
      onClick={() => go(to)}
    >
      <Icon name={icon} />
    </button>
  );
  return (
    <section class="card slider" aria-label="Go back in time">
      <div class="steps">
        {step('first', 'The start', floor)}
        {step('previous', 'The event before', seq - 1)}
        {step('next', 'The next event', seq + 1)}
        {step('last', 'The last event', last)}
      </div>
      <div class="track">
        <div class="rail">
          <span class="passed" style={{ width: share(seq) }} />
          {ticks.map((at) => (
            <i key={at} class={at <= seq ? 'past' : ''} style={{ left: share(at) }} />
          ))}
          {snapshot !== undefined && snapshot >= floor && <b style={{ left: share(snapshot) }} />}
        </div>
        <input
          type="range"
          aria-label="Event"
          aria-valuetext={`Event ${seq} of ${last}`}
          min={floor}
          max={last}
          value={seq}
          onInput={({ currentTarget }) => go(currentTarget.valueAsNumber)}
        />
        <div class="ends">
          <Time at={firstAt} />
          <Time at={lastAt} />
        </div>
      </div>
      <label class="jump">
        <input
          type="number"
          aria-label="Go to event"
          min={floor}
          max={last}
          ref={field}
          style={{ width: `${`${last}`.length + 3}ch` }}
          onChange={({ currentTarget }) =>
            currentTarget.value !== '' && go(Math.trunc(currentTarget.valueAsNumber))
          }
        />
        of {number(last)}
      </label>
      <button
        type="button"
        aria-pressed={following}
        onClick={() => amend({ seq: following ? seq : undefined })}
      >
        Follow
      </button>
    </section>
  );
}
