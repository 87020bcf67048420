// All that says what the page shows is in the URL's fragment: `#/view?name=value`.
import { useEffect, useState } from 'preact/hooks';

/** What is undefined or empty is left out. */
export type Parameters = Readonly<Record<string, string | number | undefined>>;

export interface Route {
  readonly view: string;
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

/** A browser refuses a page that rewrites its URL much more often. */
const REWRITE_MS = 150;

const listeners = new Set<(route: Route) => void>();
let current = routeOf(location.hash);
let rewrite: number | undefined;
let rewrittenAt = -Infinity;
/** What the URL is yet to say. */
let unwritten: string | undefined;

addEventListener('hashchange', () => {
  unwritten = undefined;
  show(routeOf(location.hash));
});
// Before a link is followed, or the way back would lead to an earlier state of this view.
addEventListener('click', write, { capture: true });

function write(): void {
  clearTimeout(rewrite);
  if (unwritten === undefined) return;
  rewrittenAt = performance.now();
  history.replaceState(null, '', unwritten);
  unwritten = undefined;
}

/** Opens another view, as a link does. */
export function go(hash: string): void {
  write();
  location.hash = hash;
}

function routeOf(hash: string): Route {
  const [, view = '', query] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  return { view, parameters: Object.fromEntries(new URLSearchParams(query)) };
}

function show(route: Route): void {
  current = route;
  for (const listener of listeners) listener(route);
}

export function queryOf(parameters: Parameters): string {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined && value !== '');
  return given.length === 0
    ? ''
    : `?${new URLSearchParams(given.map(([name, value]) => [name, `${value}`]))}`;
}

export function linkTo(view: string, parameters: Parameters = {}): string {
  return `#/${view}${queryOf(parameters)}`;
}

/** Changes some parameters of the view, with no new entry in the browser's history. */
export function amend(changes: Parameters): void {
  const hash = linkTo(current.view, { ...current.parameters, ...changes });
  unwritten = hash;
  clearTimeout(rewrite);
  const wait = rewrittenAt + REWRITE_MS - performance.now();
  if (wait > 0) rewrite = setTimeout(write, wait);
  else write();
  show(routeOf(hash));
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    listeners.add(setRoute);
    setRoute(current);
    return () => void listeners.delete(setRoute);
  }, []);
  return route;
}
