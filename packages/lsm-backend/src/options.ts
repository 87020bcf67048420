import { RocksDatabase, type RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { type Machine, MiB } from '@perdure/store';

export interface LsmOptions {
  readonly path: string;
  readonly compression?: 'none' | 'snappy' | 'lz4' | 'zstd';
  readonly acceptWalLoss?: boolean;
}

/** RocksDB gets 5% of the memory, half as cache and half as memtables, and half the cores. */
export function budgetOf({ ramMb, cpuCores }: Machine): {
  cacheBytes: number;
  memtableBytes: number;
  threads: number;
} {
  const half = Math.floor((ramMb * MiB * 0.05) / 2);
  return { cacheBytes: half, memtableBytes: half, threads: Math.max(1, Math.floor(cpuCores / 2)) };
}

export function engineOptions(machine: Machine, { compression = 'lz4' }: LsmOptions): RocksDatabaseOptions {
  const { memtableBytes, threads } = budgetOf(machine);
  // Larger memtables only make inserts slower, and the log longer to replay after a crash.
  const writeBufferSize = Math.min(Math.floor(memtableBytes / 4), 64 * MiB);
  return {
    compression,
    compressionForAllColumnFamilies: true,
    parallelismThreads: threads,
    // The binding flushes all families together, so this bounds the write-ahead log too.
    dbWriteBufferSize: memtableBytes,
    writeBufferSize,
    maxWriteBufferNumber: 4,
    // An idle family holds one block, and the default of up to 1 MiB would soon fill a small budget.
    arenaBlockSize: 64 * 1024,
    // History is kept to find conflicts between writers, and there is only one.
    maxWriteBufferSizeToMaintain: 1,
    // Row locks cost half as much as validating an optimistic commit.
    pessimistic: true,
  };
}

const cacheWishes: number[] = [];

/** The block cache is one for the process. It has the size of the largest wish among the open stores. */
export function wishForCache(bytes: number): () => void {
  const resize = (): void => {
    if (cacheWishes.length > 0) RocksDatabase.config({ blockCacheSize: Math.max(...cacheWishes) });
  };
  cacheWishes.push(bytes);
  resize();
  return () => {
    cacheWishes.splice(cacheWishes.indexOf(bytes), 1);
    resize();
  };
}
