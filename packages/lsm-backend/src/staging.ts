import { Transaction } from '@harperfast/rocksdb-js';
import { messageOf, PerdureError, type RowWrite } from '@perdure/store';
import { asKey, type Database } from './database.ts';
import { COMMITS } from './high-water.ts';

/** A transaction that holds the writes of the commit with this number. The binding has no write batch. */
export function stage(database: Database, writes: readonly RowWrite[], commit: number): Transaction {
  const transaction = new Transaction(database.root.store, { disableSnapshot: true });
  const within = { transaction };
  try {
    for (const write of writes) {
      if (write.value) database.open(write.family).putSync(asKey(write), write.value, within);
      else database.open(write.family).removeSync(asKey(write), within);
    }
    database.root.putSync(COMMITS, Buffer.from(`${commit}`), within);
    return transaction;
  } catch (cause) {
    transaction.abort();
    throw new PerdureError('STORE', `Nothing was stored, because RocksDB refused: ${messageOf(cause)}`, {
      cause,
    });
  }
}
