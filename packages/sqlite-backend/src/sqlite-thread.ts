// The commit thread of a sqlite store, with a connection of its own.
import { serve, type ThreadSettings } from '@perdure/store';
import { Connection } from './connection.ts';
import { type Footing, Guard } from './guard.ts';
import { type Tuning, tune } from './setup.ts';
import { Writer } from './writer.ts';

export type SqliteThreadSettings = ThreadSettings & Tuning & { readonly footing: Footing };

await serve(async (settings: SqliteThreadSettings) => {
  const connection = new Connection(settings.path, false, () => {});
  await connection.patiently(() => tune(connection, settings));
  const writer = new Writer(connection, new Guard(settings.footing));
  return {
    begin: () => writer.begin(),
    commit: (writes) => writer.commit(writes),
    abort: () => writer.abort(),
    close: () => void connection.db.close(),
  };
});
