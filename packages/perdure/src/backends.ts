import {
  type AnyDriver,
  type DriverContext,
  messageOf,
  openMemoryDriver,
  PerdureError,
} from '@perdure/store';
import type { StoreConfig } from './config/schema.ts';

/** Loads the chosen engine, and no other. */
export async function openDriver(config: StoreConfig, context: DriverContext): Promise<AnyDriver> {
  switch (config.backend) {
    case 'memory':
      return openMemoryDriver(context);
    case 'sqlite': {
      await checkNodeForSqlite();
      const { openSqliteDriver } = await load('sqlite', 'the package better-sqlite3', loadSqlite());
      return openSqliteDriver(config.path, context);
    }
    case 'postgres':
      // It loads `pg` by itself, and only if it has to make a pool.
      return (await import('@perdure/postgres-backend')).openPostgresDriver(config, context);
    case 'lsm': {
      checkNodeForLsm();
      const needs = 'the optional package @harperfast/rocksdb-js-* for this platform';
      const { openLsmDriver } = await load('lsm', needs, import('@perdure/lsm-backend'));
      return openLsmDriver(config, context);
    }
  }
}

/** On an older Node the binding may crash the process rather than throw. */
function checkNodeForLsm(): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
  if (major > 22 || (major === 22 && minor >= 18)) return;
  throw new PerdureError(
    'CONFIG',
    `The lsm backend needs Node 22.18 or later (this is Node ${process.versions.node}). ` +
      'Install that and then reinstall perdure, or choose another backend',
  );
}

/**
 * From version 13, better-sqlite3 is built for Node-API 10, and crashes a Node that lacks it. npm picks that version
 * on any Node 22, and pnpm on any Node at all.
 */
async function checkNodeForSqlite(): Promise<void> {
  if (Number(process.versions.napi) >= 10) return;
  const version = await import('better-sqlite3/package.json', { with: { type: 'json' } }).then(
    (manifest) => manifest.default.version,
    // Loading the package itself will say what is wrong.
    () => undefined,
  );
  if (version === undefined || Number.parseInt(version, 10) < 13) return;
  throw new PerdureError(
    'CONFIG',
    `The sqlite backend needs Node 22.14 or later (of Node 23, 23.6) with better-sqlite3 ${version}, and this is ` +
      `Node ${process.versions.node}. Use such a Node, or add better-sqlite3@12 to your project, then remove perdure and add it again`,
  );
}

async function loadSqlite(): Promise<typeof import('@perdure/sqlite-backend')> {
  // It looks for its binary only when a database is opened, and a failure then would be blamed on the store.
  const { default: Database } = await import('better-sqlite3');
  new Database(':memory:').close();
  return import('@perdure/sqlite-backend');
}

function load<T>(backend: string, needs: string, loading: Promise<T>): Promise<T> {
  return loading.catch((cause: unknown) => {
    // The rest lists the files that required it. It may be of another realm, as under Jest, and no `Error`.
    const [found] = String((cause as Error | undefined)?.message ?? cause).split('\n');
    throw new PerdureError(
      'CONFIG',
      `The ${backend} backend needs ${needs}, and cannot load it (${messageOf(found)}). A bundle cannot hold its ` +
        'binary, so if you use a bundler, mark perdure external. Otherwise reinstall perdure with this Node, ' +
        'or choose another backend',
      { cause },
    );
  });
}
