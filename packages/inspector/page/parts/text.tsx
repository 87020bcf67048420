import type { JSX } from 'preact';
import type { ActorId, Count, EventId, EventLine } from '../../src/protocol/answers.ts';
import { linkTo } from '../state/route.ts';

const HUES = 8;
const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

/** Ids and keys come as they are, since links need them. What would be invisible, or turn the text round, is escaped. */
export function visible(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\u200b\u2028\u2029\u202a-\u202e\u2066-\u2069\ufeff]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function number(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: value < 10 ? 1 : 0 });
}

export function atLeast({ count, exact }: Count): string {
  return `${number(count)}${exact ? '' : '+'}`;
}

/** Such as "1 event" and "1,000+ events". */
export function counted(count: number | Count, unit: string): string {
  const all = typeof count === 'number' ? { count, exact: true } : count;
  return `${atLeast(all)} ${unit}${all.count === 1 && all.exact ? '' : 's'}`;
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  const [unit, size] = UNITS.find(([, length]) => ms >= 2 * length) ?? ['s', 1000];
  return `${number(ms / size)} ${unit}`;
}

/** In the browser's zone, and with the day unless that is today. */
export function Time({ at, relative }: { at: number | undefined; relative?: boolean }): JSX.Element | null {
  if (at === undefined) return null;
  const date = new Date(at);
  const iso = date.toJSON() as string | null;
  if (iso === null) return <span class="time">{at}</span>;
  const local = new Date(at - date.getTimezoneOffset() * 60_000).toJSON() ?? iso;
  const [day, time = ''] = local.slice(0, -1).split('T');
  const isToday = date.toDateString() === new Date().toDateString();
  const ago = Date.now() - at;
  const span = duration(Math.round(Math.abs(ago) / 1000) * 1000);
  const fromNow = Math.abs(ago) < 1000 ? 'just now' : ago > 0 ? `${span} ago` : `in ${span}`;
  return (
    <time class="time" dateTime={iso} title={iso}>
      {relative ? fromNow : isToday ? time : `${day} ${time.slice(0, 8)}`}
    </time>
  );
}

/** A type of actor has one colour on every page. */
export function hueOf(actor: string): string {
  let hash = 0;
  for (const char of actor) hash = (hash * 31 + char.charCodeAt(0)) % 65_521;
  return `hue-${hash % HUES}`;
}

export function Type({ actor }: { actor: string }): JSX.Element {
  return <span class={`type ${hueOf(actor)}`}>{visible(actor)}</span>;
}

export function ActorLink({ actor, id, seq }: ActorId & { seq?: number }): JSX.Element {
  if (actor === '') return <span class="faint">unknown</span>;
  return (
    <a class="actor" href={linkTo('actor', { actor, id, seq })}>
      <Type actor={actor} /> <bdi class="id">{visible(id)}</bdi>
      {seq !== undefined && <span class="faint"> #{seq}</span>}
    </a>
  );
}

export function FlowLink({
  of: { actor, id, seq },
  text = 'Flow',
}: {
  of: EventId;
  text?: string;
}): JSX.Element {
  return (
    <a class="quiet" href={linkTo('flow', { actor, id, seq })}>
      {text}
    </a>
  );
}

/** An event's type; for a step of a machine, what it was sent and where that led. */
export function EventName({ event: { type, step, problem } }: { event: EventLine }): JSX.Element {
  if (type === '' && problem) return <span class="name bad">Unreadable</span>;
  if (step === undefined) return <span class="name">{type}</span>;
  return (
    <span class="name" title={type}>
      {step.event} <span class="step">→ {step.to}</span>
    </span>
  );
}

export function EventData({ event: { data, problem } }: { event: EventLine }): JSX.Element {
  return problem ? (
    <span class="bad">{problem}</span>
  ) : (
    <code class="line" title={data}>
      {data}
    </code>
  );
}
