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

addEventListener('hashchange', () => {
  clearTimeout(rewrite);
  show(routeOf(location.hash));
});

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
  const write = (): void => {
    rewrittenAt = performance.now();
    history.replaceState(null, '', hash);
  };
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
