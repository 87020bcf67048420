import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { versions } from '@harperfast/rocksdb-js';
import { type Driver, sizeOfFiles } from '@perdure/store';
import type { Database } from './database.ts';

/** What `stats()` reports. The settings are read back from RocksDB, not repeated from what was asked for. */
export async function figuresOf(
  database: Database,
  directory: string,
): Promise<Awaited<ReturnType<Driver['stats']>>> {
  const { root } = database;
  const handles = [root, ...database.families().map((family) => database.open(family))];
  const total = (name: string): number =>
    handles.reduce((sum, handle) => sum + (handle.getDBIntProperty(`rocksdb.${name}`) ?? 0), 0);
  const engine = {
    version: versions.rocksdb,
    estimatedKeys: total('estimate-num-keys'),
    tableBytes: total('total-sst-files-size') + total('total-blob-file-size'),
    memtableBytes: total('cur-size-all-mem-tables'),
    cacheUsedBytes: root.getDBIntProperty('rocksdb.block-cache-usage') ?? 0,
    pendingCompactionBytes: total('estimate-pending-compaction-bytes'),
    runningFlushes: root.getDBIntProperty('rocksdb.num-running-flushes') ?? 0,
    runningCompactions: root.getDBIntProperty('rocksdb.num-running-compactions') ?? 0,
    stalled: Number(root.isWriteStalled()),
  };
  const cacheBytes = root.getDBIntProperty('rocksdb.block-cache-capacity') ?? 0;
  const { algorithm } = root.compression;

  const options = await optionsFile(directory);
  const option = (name: string): number =>
    Number(new RegExp(`^ +${name}=(\\d+)`, 'm').exec(options)?.[1] ?? 0);
  return {
    sizeBytes: await sizeOfFiles(directory, /^(?!LOG)/),
    applied: {
      cacheBytes,
      memtableBytes: option('db_write_buffer_size'),
      familyMemtableBytes: option('write_buffer_size'),
      walBytes: option('db_write_buffer_size'),
      threads: option('max_background_jobs'),
      compression: algorithm,
    },
    engine: { ...engine, walBytes: await sizeOfFiles(directory, /\.log$/) },
  };
}

/** RocksDB writes the options in force to a new numbered file whenever they change, and drops older ones. */
async function optionsFile(directory: string): Promise<string> {
  const files = (await readdir(directory)).filter((file) => /^OPTIONS-\d+$/.test(file));
  const newest = files.sort((a, b) => a.length - b.length || (a < b ? -1 : 1)).at(-1);
  return newest === undefined ? '' : readFile(join(directory, newest), 'utf8').catch(() => '');
}
