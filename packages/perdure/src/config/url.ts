import { PerdureError, quote } from '@perdure/store';
import { backendNamed, optionsOf } from './schema.ts';

/**
 * Turns `backend:path?option=value&…` into the object form. This is not `new URL`, on purpose: the path is
 * taken letter for letter, so spaces, `%` and `#` need no escaping.
 */
export function parseStoreUrl(url: string): Record<string, unknown> {
  const [, scheme = '', location = '', query = ''] = /^([^:?]*):?([^?]*)\??(.*)$/s.exec(unquoted(url)) ?? [];
  const backend = backendNamed(scheme);
  const path = location.trim().replace(/^\/\/(\/(?=[A-Za-z]:))?/, '');
  const config: Record<string, unknown> = Object.assign(
    Object.create(null),
    { backend },
    path ? { path } : {},
  );

  const known = [...optionsOf(backend), 'ramMb', 'cpuCores'];
  for (const pair of query.split('&').filter((text) => text.trim() !== '')) {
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
