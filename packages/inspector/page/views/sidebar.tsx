import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { About } from '../../src/protocol/answers.ts';
import { Icon } from '../parts/icons.tsx';
import { visible } from '../parts/text.tsx';
import { useKeys } from '../state/keys.ts';
import { go, linkTo } from '../state/route.ts';

const ENTRIES = [
  ['', 'Overview', 'overview'],
  ['actors', 'Actors', 'actors'],
  ['feed', 'Feed', 'feed'],
  ['projections', 'Projections', 'projections'],
  ['letters', 'Dead letters', 'letter'],
  ['tasks', 'Tasks', 'task'],
  ['timers', 'Timers', 'timer'],
  ['sends', 'Sends', 'send'],
] as const;

export function Sidebar({ view, about }: { view: string; about: About | undefined }): JSX.Element {
  const section = view === 'actor' || view === 'flow' ? 'actors' : view;
  useKeys(Object.fromEntries(ENTRIES.map(([name], i) => [i + 1, () => go(linkTo(name))])));
  return (
    <aside class="sidebar">
      <a class="brand" href={linkTo('')}>
        <Icon name="logo" /> Perdure
      </a>
      <nav aria-label="Views">
        {ENTRIES.map(([name, title, icon], i) => (
          <a
            key={name}
            href={linkTo(name)}
            aria-current={name === section && 'page'}
            aria-keyshortcuts={`${i + 1}`}
          >
            <Icon name={icon} /> {title}{' '}
            <span class="shortcut" aria-hidden="true">
              {i + 1}
            </span>
          </a>
        ))}
      </nav>
      {about && (
        <div class="store">
          <span class="badge">{about.backend}</span>
          {about.encrypted && <span class="badge">encrypted</span>}
          <span class={`badge ${about.writable ? 'warn' : ''}`}>
            {about.writable ? 'may write' : 'read-only'}
          </span>
          <code>{visible(about.store)}</code>
        </div>
      )}
      <ThemeSwitch />
    </aside>
  );
}

/** The system's choice holds until somebody makes another. */
function ThemeSwitch(): JSX.Element {
  const [chosen, choose] = useState(() => remembered(() => localStorage.getItem('theme')));
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = chosen ?? '';
  }, [chosen]);
  const toggle = (): void => {
    const isDark = chosen ? chosen === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
    const theme = isDark ? 'light' : 'dark';
    remembered(() => localStorage.setItem('theme', theme));
    choose(theme);
  };
  return (
    <button type="button" class="theme" onClick={toggle}>
      <Icon name="theme" /> Light or dark
    </button>
  );
}

/** A browser may deny a page its storage. */
function remembered<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}
