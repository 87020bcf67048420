import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { LOG, type Place } from './place.ts';

/** How a sync is refused on a read-only file system, and on Windows to one who may not write. */
const NOT_WRITABLE = ['EROFS', 'EINVAL', 'EPERM', 'EACCES'];

/**
 * SQLite takes up every whole commit that it finds in the log after a crash, also one whose writer died before its
 * sync. So the log is synced before anything is read from it. It holds no locks, which this close would drop.
 */
export async function syncLog({ handle }: Place, readOnly: boolean): Promise<void> {
  try {
    // Windows syncs a file only through a writable handle.
    const log = await open(join(handle, LOG), process.platform === 'win32' ? 'r+' : 'r');
    try {
      if ((await log.stat()).size > 0) await log.sync();
    } finally {
      await log.close();
    }
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (code !== 'ENOENT' && !(readOnly && NOT_WRITABLE.includes(code))) throw error;
  }
}
