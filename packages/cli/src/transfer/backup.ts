import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore, restoreStore } from '@perdure/perdure';
import { describeSafely } from '@perdure/perdure/internal';
import { asPerdureError, backendIn, copyFiles, hasCode, publishDirectory, quote } from '@perdure/store';
import {
  atOnePoint,
  closing,
  configOf,
  modest,
  type Reading,
  reading,
  stoppedClock,
  writableConfigOf,
} from '../stores/open.ts';
import { Failure, Misuse } from '../terminal/failure.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { amountOf, copyInto } from './copy.ts';

/** `perdure backup`. An engine with no backups of its own is copied into a SQLite store. */
export async function backup(terminal: Terminal, store: string, directory: string): Promise<void> {
  checkDirectory(directory);
  const db = await openStore(configOf(store), { readOnly: true, clock: stoppedClock() });
  if (db.capabilities.backup) {
    if (terminal.surroundings.stderr.isTTY) terminal.note('Backing up');
    await closing(db, () => db.backup(directory));
  } else {
    await atOnePoint(db, (source) =>
      publishDirectory(directory, async (path) => {
        await copyInto(terminal, 'backup', source, modest({ backend: 'sqlite', path }));
      }),
    );
  }
  await terminal.result({ directory, backend: backendIn(directory) }, `Backed up to ${quote(directory)}`);
}

/** `perdure restore`. It goes entry by entry, which checks the backup, and suits any backend as the target. */
export async function restore(terminal: Terminal, directory: string, store: string): Promise<void> {
  checkDirectory(directory);
  const config = writableConfigOf(store);
  const copied = await readingBackup(directory, (source) => copyInto(terminal, 'restore', source, config));
  await terminal.result(copied, `Restored ${amountOf(copied)}`);
}

/** A URL here means that the arguments were swapped, and would become a directory with a password in its name. */
function checkDirectory(directory: string): void {
  if (directory.trim() !== '' && !/^(lsm|sqlite|memory|postgres(ql)?):/i.test(directory)) return;
  throw new Misuse(
    `DIR is the path of a directory, not ${describeSafely(directory)}: check the order of the arguments`,
  );
}

async function readingBackup<T>(path: string, work: Reading<T>): Promise<T> {
  const backend = backendIn(path);
  if (backend === 'memory') {
    return atOnePoint(await restoreStore(path, 'memory:', { clock: stoppedClock() }), work);
  }
  if (backend !== 'lsm' && backend !== 'sqlite')
    throw new Failure(`${quote(path)} holds no backup: check the path`);
  let opened = false;
  try {
    return await reading(modest({ backend, path }), (core, db) => {
      opened = true;
      return work(core, db);
    });
  } catch (error) {
    if (opened || backend !== 'sqlite' || !hasCode(error, 'CREATE_STORE')) throw error;
  }
  // Even to read, SQLite makes files beside the database, and a backup may lie where none can be made.
  let scratch: string | undefined;
  try {
    try {
      scratch = await mkdtemp(join(tmpdir(), 'perdure-restore-'));
      await copyFiles(path, scratch);
    } catch (error) {
      throw asPerdureError(error, 'CREATE_STORE', `Cannot read the backup at ${quote(path)}`);
    }
    return await reading(modest({ backend, path: scratch }), work);
  } finally {
    if (scratch !== undefined) await rm(scratch, { recursive: true, force: true });
  }
}
