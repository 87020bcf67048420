import { type Driver, type DriverContext, messageOf, openMemoryDriver, PerdureError } from '@perdure/store';
import type { StoreConfig } from './config/schema.ts';

/** Loads the chosen engine, and no other. */
export async function openDriver(config: StoreConfig, context: DriverContext): Promise<Driver> {
  switch (config.backend) {
    case 'memory':
      return openMemoryDriver(context);
    case 'sqlite': {
      const { openSqliteDriver } = await load(
        'sqlite',
        'the package better-sqlite3',
        import('@perdure/sqlite-backend'),
      );
      return openSqliteDriver(config.path, context);
    }
    case 'postgres':
      // It loads `pg` by itself, and only if it has to make a pool.
      return (await import('@perdure/postgres-backend')).openPostgresDriver(config, context);
    case 'lsm': {
      const needs = 'Node 22.18 or later, and the optional package @harperfast/rocksdb-js';
      const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
      // On an older Node the binding may crash the process rather than throw.
      if (major < 22 || (major === 22 && minor < 18))
        throw missing('lsm', needs, `this is Node ${process.versions.node}`);
      const { openLsmDriver } = await load('lsm', needs, import('@perdure/lsm-backend'));
      return openLsmDriver(config, context);
    }
  }
}

function load<T>(backend: string, needs: string, loading: Promise<T>): Promise<T> {
  return loading.catch((error: unknown) => {
    throw missing(backend, needs, messageOf(error), error);
  });
}

function missing(backend: string, needs: string, found: string, cause?: unknown): PerdureError {
  return new PerdureError(
    'CONFIG',
    `The ${backend} backend needs ${needs} (${found}). Install that and then reinstall perdure, or choose another backend`,
    { cause },
  );
}
