import { PerdureError, quote } from '@perdure/store';
import { splitPostgresUrl } from './postgres-url.ts';
import { backendNamed, backendNames, optionsOf } from './schema.ts';

const SIZE = ['ramMb', 'cpuCores'];

/**
 * Turns `backend:path?option=value&…` into the object form. This is not `new URL`, on purpose: the path is
 * taken letter for letter, so spaces, `%` and `#` need no escaping.
 */
export function parseStoreUrl(url: string): Record<string, unknown> {
  const [, scheme = '', location = '', query = ''] = /^([^:?]*):?([^?]*)\??(.*)$/s.exec(unquoted(url)) ?? [];
  if (/^[.~/][^:]*$/.test(unquoted(url))) {
    const backends = backendNames.join(', ');
    throw misuse(
      `is only a path: put a backend before it, as in "sqlite:./data". The backend must be one of ${backends}`,
    );
  }
  const backend = backendNamed(scheme);
  if (backend === 'postgres') return parsePostgresUrl(url);
  const path = location.trim().replace(/^\/\/(\/(?=[A-Za-z]:))?/, '');
  const pairs = query.split('&').filter((text) => text.trim() !== '');
  return withOptions(path ? { backend, path } : { backend }, pairs, [...optionsOf(backend), ...SIZE]);
}

/** Takes our options out of a PostgreSQL URL, and leaves the rest of it to `pg`. */
export function parsePostgresUrl(text: string): Record<string, unknown> {
  const known = [
    ...optionsOf('postgres').filter((name) => !['url', 'pool', 'clock'].includes(name)),
    ...SIZE,
  ];
  const { url, pairs } = splitPostgresUrl(unquoted(text), known);
  return withOptions({ backend: 'postgres', url }, pairs, known);
}

function withOptions(
  base: object,
  pairs: readonly string[],
  known: readonly string[],
): Record<string, unknown> {
  const config: Record<string, unknown> = Object.assign(Object.create(null), base);
  for (const pair of pairs) {
    const [, given = '', value = 'true'] = /^([^=]*)(?:=(.*))?$/s.exec(pair) ?? [];
    const name = known.find((option) => option.toLowerCase() === given.trim().toLowerCase()) ?? given.trim();
    if (name in config) throw misuse(`gives ${quote(name)} twice: keep one`);
    config[name] = value;
  }

  const { ramMb, cpuCores, ...rest } = config;
  if (ramMb === undefined && cpuCores === undefined) return rest;
  if ('machine' in rest) throw misuse('gives both machine and a custom size: keep one');
  return { ...rest, machine: { ramMb, cpuCores } };
}

/** Some ways of setting an environment variable keep the quotes around its value. */
function unquoted(url: string): string {
  return url.trim().replace(/^(["'])(.*)\1$/s, '$2');
}

function misuse(problem: string): PerdureError {
  return new PerdureError('CONFIG', `The store's URL ${problem}`);
}
