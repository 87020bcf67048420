// What every view is made of.
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Asked } from '../state/answer.ts';
import { useKeys } from '../state/keys.ts';
import { amend, linkTo, type Route } from '../state/route.ts';
import { Icon } from './icons.tsx';
import { visible } from './text.tsx';

interface Parent {
  readonly children?: ComponentChildren;
}

export function Header({
  title,
  heading,
  children,
}: Parent & { title: string; heading?: ComponentChildren }): JSX.Element {
  useEffect(() => {
    document.title = `${title} · Perdure`;
  }, [title]);
  return (
    <header class="header">
      <h1>{heading ?? title}</h1>
      {children}
    </header>
  );
}

export function Card({
  title,
  aside,
  children,
}: Parent & { title: string; aside?: ComponentChildren }): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <div class="card-head">
        <h2>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

export function Empty({ children }: Parent): JSX.Element {
  return <p class="empty">{children}</p>;
}

export function Note({ children }: Parent): JSX.Element {
  return <p class="note">{children}</p>;
}

/** Shows that an answer is on its way, or has failed, or else the answer. One that is out of date is dimmed. */
export function Answered<Answer>(props: {
  to: Asked<Answer>;
  children(answer: Answer): ComponentChildren;
}): JSX.Element {
  const { answer, stale, failure, reload } = props.to;
  return (
    <div class="answered" aria-busy={stale}>
      {failure && (
        <div class="failure" role="alert">
          <Icon name="warning" />
          <span>
            {failure.message}
            {answer !== undefined && <small>What follows is the last that was known.</small>}
          </span>
          <button type="button" onClick={reload}>
            Try again
          </button>
        </div>
      )}
      {answer !== undefined ? props.children(answer) : !failure && <output class="loading">Loading…</output>}
    </div>
  );
}

/** A field that is one parameter of the URL. Typing goes back to the first page. `/` leads to the `main` one. */
export function Search(props: { route: Route; name: string; label: string; main?: boolean }): JSX.Element {
  const { route, name, label, main } = props;
  const field = useRef<HTMLInputElement>(null);
  useKeys(main ? { '/': () => field.current?.select() } : {});
  return (
    <input
      ref={field}
      type="search"
      aria-label={label}
      placeholder={label}
      autocomplete="off"
      spellcheck={false}
      value={route.parameters[name] ?? ''}
      onInput={({ currentTarget }) => amend({ [name]: currentTarget.value, from: undefined })}
    />
  );
}

export function TypeFilter({ route, types = [] }: { route: Route; types?: readonly string[] }): JSX.Element {
  const { actor = '' } = route.parameters;
  return (
    <select
      aria-label="Type of actor"
      value={actor}
      onChange={({ currentTarget }) => amend({ actor: currentTarget.value, from: undefined })}
    >
      {[...new Set(['', ...types, actor])].map((type) => (
        <option key={type} value={type}>
          {type === '' ? 'All types' : visible(type)}
        </option>
      ))}
    </select>
  );
}

/** The browser's Back is the way to the page before. */
export function Pager({
  route: { view, parameters },
  next,
}: {
  route: Route;
  next: string | undefined;
}): JSX.Element | null {
  if (!parameters.from && next === undefined) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {parameters.from && (
        <a class="button" href={linkTo(view, { ...parameters, from: undefined })}>
          <Icon name="first" /> First page
        </a>
      )}
      {next !== undefined && (
        <a class="button" href={linkTo(view, { ...parameters, from: next })}>
          Next page <Icon name="next" />
        </a>
      )}
    </nav>
  );
}

/** `figures` are the columns that hold numbers. */
export function Table({
  columns,
  figures = [],
  children,
}: Parent & { columns: readonly string[]; figures?: readonly string[] }): JSX.Element {
  return (
    <div class="scroller">
      <table>
        <thead>
          <tr>
            {columns.map((name, i) => (
              <th key={i} scope="col" class={figures.includes(name) ? 'figure' : undefined}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}
