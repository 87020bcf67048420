import { types } from 'node:util';
import { describe, hasCode, PerdureError, type StoreOptions } from '@perdure/store';
import { backendNamed, type StoreConfig, validate } from './schema.ts';
import { parsePostgresUrl, parseStoreUrl } from './url.ts';

const DEFAULT_STORE = 'sqlite:./perdure-data';

/** The configuration that a URL, an object or the environment gives. `overrides` take precedence. */
export function resolveConfig(
  store: string | StoreConfig | undefined,
  overrides?: StoreOptions,
): StoreConfig {
  if (store === undefined) return fromEnvironment(overrides);
  if (typeof store !== 'string' && (typeof store !== 'object' || store === null)) {
    throw new PerdureError(
      'CONFIG',
      `A store is a URL such as "sqlite:./data", or an object, not ${describe(store)}`,
    );
  }
  if (types.isPromise(store)) throw new PerdureError('CONFIG', 'The store is a promise: await it first');
  return validate({
    ...(typeof store === 'string' ? parseStoreUrl(store) : expanded(store)),
    ...given(overrides),
  });
}

/** The `url` of a PostgreSQL configuration may carry options too. Those beside it take precedence. */
function expanded(store: StoreConfig): object {
  const { url, ...rest } = store as { backend: unknown; url?: unknown };
  if (typeof url !== 'string' || backendNamed(rest.backend) !== 'postgres') return store;
  return { ...parsePostgresUrl(url), ...given(rest) };
}

function given(options: object | undefined): object {
  return Object.fromEntries(Object.entries(options ?? {}).filter(([, value]) => value !== undefined));
}

function fromEnvironment(overrides: StoreOptions | undefined): StoreConfig {
  const url = process.env.PERDURE_STORE?.trim();
  try {
    return resolveConfig(url || DEFAULT_STORE, overrides);
  } catch (error) {
    if (!url || !hasCode(error, 'CONFIG')) throw error;
    throw new PerdureError('CONFIG', `${error.message} (from PERDURE_STORE)`);
  }
}
