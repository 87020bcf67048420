import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Sample } from '../../src/protocol/answers.ts';
import { duration, number } from './text.tsx';

export const WINDOW_MS = 120_000;
const BARS = 60;
const BAR_MS = WINDOW_MS / BARS;

/** Events a second between two times, as far as the samples cover them. */
export function rateBetween(samples: readonly Sample[], start: number, end: number): number | undefined {
  let [events, ms] = [0, 0];
  for (const [i, [time, position]] of samples.slice(1).entries()) {
    const [before, reached] = samples[i] as Sample;
    const shared = Math.min(time, end) - Math.max(before, start);
    if (shared <= 0) continue;
    events += (Math.max(0, position - reached) * shared) / (time - before);
    ms += shared;
  }
  return ms === 0 ? undefined : (events * 1000) / ms;
}

/** The least of 1, 2, 4, 6, 10, 20… that is not below a value. */
function ceiling(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return ([1, 2, 4, 6].find((step) => step * power >= value) ?? 10) * power;
}

export function RateChart({ samples, now }: { samples: readonly Sample[]; now: number }): JSX.Element {
  const [pointed, point] = useState<number>();
  // Bars keep their times as they move left, so that they keep their heights.
  const end = Math.floor(now / BAR_MS) * BAR_MS;
  const bars = Array.from({ length: BARS }, (_, i) => {
    const start = end - (BARS - i) * BAR_MS;
    return { start, rate: rateBetween(samples, start, start + BAR_MS) };
  });
  const peak = Math.max(0, ...bars.map(({ rate }) => rate ?? 0));
  const top = ceiling(peak);
  const told = bars.find(({ start }) => start === pointed);
  return (
    <div
      class="chart"
      role="img"
      aria-label={`Events a second in the last two minutes. The peak is ${number(peak)}.`}
    >
      <div class="scale">
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{number(value)}</span>
        ))}
      </div>
      <div class="bars" onPointerLeave={() => point(undefined)}>
        {bars.map(({ start, rate }) => (
          <div key={start} class={rate === undefined ? 'unknown' : ''} onPointerEnter={() => point(start)}>
            <i style={{ height: `${((rate ?? 0) / top) * 100}%` }} />
          </div>
        ))}
        {told && (
          <span class="tip">
            {told.rate === undefined ? 'Not known' : `${number(told.rate)} a second`},{' '}
            {duration(end - told.start)} ago
          </span>
        )}
      </div>
      <div class="axis">
        {['2 min ago', '90 s', '60 s', '30 s', 'now'].map((label) => (
          <span key={label}>{label}</span>
        ))}
      </div>
    </div>
  );
}
