import type { JSX } from 'preact';

const PATHS = {
  logo: 'M2 12h9m10 0h1M11 12a5 5 0 1 0 10 0a5 5 0 1 0-10 0',
  overview: 'M2 13h5l3-8 4 14 3-6h5',
  actors: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z',
  feed: 'M9 6h11M9 12h11M9 18h11M4 6h.5M4 12h.5M4 18h.5',
  projections: 'M3 5h18v14H3zM3 10h18M10 5v14',
  letter: 'M3 6h18v13H3zM3 7l9 7 9-7',
  task: 'M13 3L5 14h6l-1 7 9-11h-7z',
  timer: 'M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M12 7v5l3 3',
  send: 'M4 12h15M13 6l6 6-6 6',
  warning: 'M12 4l10 17H2zM12 10v5M12 18v.2',
  check: 'M4 13l5 5L20 7',
  first: 'M6 6v12M18 6l-7 6 7 6',
  previous: 'M15 6l-7 6 7 6',
  next: 'M9 6l7 6-7 6',
  last: 'M18 6v12M6 6l7 6-7 6',
  play: 'M7 5l12 7-12 7z',
  pause: 'M8 5v14M16 5v14',
  flow: 'M5 4v9a4 4 0 0 0 4 4h11M5 8h15M17 5l3 3-3 3M17 14l3 3-3 3',
  theme: 'M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M12 3v18M12 8h7M12 12h9M12 16h7',
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
