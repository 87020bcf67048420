// The commit thread of an lsm store. The binding gives it the RocksDB instance that the process has open.
import type { RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { serve, type ThreadSettings } from '@perdure/store';
import { Database } from './database.ts';
import { stage } from './staging.ts';

export interface LsmThreadSettings extends ThreadSettings {
  readonly options: RocksDatabaseOptions;
  readonly durability: boolean;
}

await serve(({ path, options, durability }: LsmThreadSettings) => {
  const database = new Database(path, options);
  return {
    commit(writes, commit: number) {
      const transaction = stage(database, writes, commit);
      try {
        transaction.commitSync();
      } catch (error) {
        transaction.abort();
        throw error;
      }
      if (durability) database.root.syncWalSync();
    },
    close: () => database.close(),
  };
});
