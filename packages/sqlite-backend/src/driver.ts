import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type Awaitable,
  type Driver,
  type DriverContext,
  type DriverWriter,
  prepareDirectory,
  sizeOfFiles,
} from '@perdure/store';
import { commit } from './commit.ts';
import { compact } from './compact.ts';
import { lostFooting, translate } from './errors.ts';
import { FILE } from './place.ts';
import type { Session } from './session.ts';
import { Sessions } from './sessions.ts';
import { createTable } from './table.ts';
import { openView, readerOf } from './view.ts';
import type { Lock } from './writing.ts';

/** Opens the store in `<path>/database.db`. */
export async function openSqliteDriver(path: string, context: DriverContext): Promise<Driver> {
  const sessions = await Sessions.open(await prepareDirectory(path, 'sqlite', context.readOnly), context);
  const { handle } = sessions.place;
  const live = readerOf((work) => sessions.read(({ main }) => work(main)));

  const writerOf = (lock: Lock): DriverWriter => ({
    // By name, since a spread costs a lone write several microseconds.
    get: live.get,
    scan: live.scan,
    prefixes: live.prefixes,
    families: live.families,
    undisturbed: lock.undisturbed,
    commit: (writes) => commit(sessions, lock, writes),
    abort: lock.abort,
  });

  return {
    ...live,
    backend: 'sqlite',
    capabilities: { shared: true, persistent: true, backup: true, checksums: false, reconnects: false },
    view: () => openView(sessions),
    async openFamily(name) {
      if (await sessions.read(({ main }) => main.patiently(() => main.has(name)))) return;
      await sessions.run(({ main, writing }) =>
        writing.exclusively(() => void main.db.exec(createTable(name))),
      );
    },
    begin(writes): Awaitable<DriverWriter> {
      const lock = sessions.run(({ writing }) => writing.begin(writes));
      return lock instanceof Promise ? lock.then(writerOf) : writerOf(lock);
    },
    backup: (target) => sessions.run((session) => backup(session, join(target, FILE))),
    compact: () => compact(sessions),
    async stats() {
      const { applied, ...figures } = await sessions.read(({ main, applied, writing }) =>
        main.patiently(() => ({
          applied: { ...applied },
          version: main.run('SELECT sqlite_version()')[0] as string,
          pages: main.run('PRAGMA page_count')[0] as number,
          freePages: main.run('PRAGMA freelist_count')[0] as number,
          commitThread: writing.thread.state,
        })),
      );
      return {
        sizeBytes: await sizeOfFiles(handle, /^database\.db/),
        applied,
        engine: { ...figures, walBytes: await sizeOfFiles(handle, /^database\.db-wal$/) },
      };
    },
    close: () => sessions.close(),
  };
}

/** Within a read transaction of its own, since a backup otherwise starts over at each write of another. */
async function backup(session: Session, file: string): Promise<void> {
  // What an attempt on the last session has left.
  await rm(file, { force: true });
  const [source] = await session.freeze();
  try {
    await source.db.backup(file);
    if (!session.locked()) throw lostFooting();
  } catch (error) {
    throw translate(error, source.db.name);
  } finally {
    session.release(source);
  }
}
