import {
  type Awaitable,
  backendIn,
  copyFiles,
  type DbManager,
  type Driver,
  type DriverContext,
  hasCode,
  mayBeInUse,
  openMemoryDriver,
  PerdureError,
  publishDirectory,
  type StoreOptions,
  storeOn,
} from '@perdure/store';
import { openDriver } from './backends.ts';
import { resolveConfig } from './config/resolve.ts';
import { type StoreConfig, validateOptions } from './config/schema.ts';
import { describeSafely } from './config/secrets.ts';

/**
 * Opens a store by URL or configuration. Without one it opens `PERDURE_STORE`, else `sqlite:./perdure-data`.
 * `options` take precedence over what `store` says.
 */
export async function openStore(store?: string | StoreConfig, options?: StoreOptions): Promise<DbManager> {
  const config = resolveConfig(store, options);
  return storeOn((context) => openDriver(config, context), config);
}

/** Opens a store on a driver. For backend authors: `openStore` does this for the built-in backends. */
export async function createStore(
  openDriver: (context: DriverContext) => Awaitable<Driver>,
  options: StoreOptions = {},
): Promise<DbManager> {
  return storeOn(openDriver, validateOptions(options));
}

/** Makes a new store from a directory that `backup()` wrote, and opens it. It never overwrites. */
export async function restoreStore(
  directory: string,
  store: string | StoreConfig,
  options?: StoreOptions,
): Promise<DbManager> {
  const config = resolveConfig(store, options);
  if (config.backend === 'postgres') {
    throw new PerdureError('CONFIG', 'The postgres backend restores no backups: use pg_dump and pg_restore');
  }
  const found = typeof directory === 'string' ? backendIn(directory) : undefined;
  if (found === undefined)
    throw new PerdureError('CREATE_STORE', `${describeSafely(directory)} holds no backup: check the path`);
  if (found !== config.backend) {
    throw new PerdureError(
      'CONFIG',
      `${describeSafely(directory)} holds a backup of the ${found} backend, so it cannot be restored as ${config.backend}: ` +
        `restore it as ${found}`,
    );
  }
  if (config.backend === 'memory') return storeOn((context) => openMemoryDriver(context, directory), config);
  await publishDirectory(config.path, async (staging) => {
    await copyStore({ ...config, path: directory }, staging);
    // A backup that does not open leaves nothing behind.
    await (await openStore({ ...config, path: staging, readOnly: false })).stop();
  });
  return openStore(config);
}

/** The files of a store in use do not belong together when copied one by one, so its engine has to make the copy. */
async function copyStore(source: StoreConfig & { path: string }, target: string): Promise<void> {
  if (!mayBeInUse(source.path)) return copyFiles(source.path, target);
  let reader: DbManager;
  try {
    reader = await openStore(source, { readOnly: true });
  } catch (error) {
    // SQLite cannot even read where it may make no files. Then nobody has the store open, or they would be there.
    if (!hasCode(error, 'CREATE_STORE')) throw error;
    return copyFiles(source.path, target);
  }
  try {
    await reader.backup(target);
  } finally {
    await reader.stop();
  }
}
