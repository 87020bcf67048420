import { openStore } from '@perdure/perdure';
import { FORMAT_VERSION } from '@perdure/store';
import { counted, sized, type Terminal } from '../terminal/terminal.ts';
import { closing, writableConfigOf } from './open.ts';

/** `perdure compact` */
export async function compact(terminal: Terminal, store: string): Promise<void> {
  const config = writableConfigOf(store);
  // Read-only first, since an open for writing would make a store at a mistyped path.
  const before = await closing(await openStore(config, { readOnly: true }), (db) => db.stats());
  const after = await closing(await openStore(config), async (db) => {
    if (before.formatVersion < FORMAT_VERSION)
      terminal.note(`The store now has format ${FORMAT_VERSION}, which an earlier release cannot open`);
    db.on('stall', ({ reason }) => terminal.note(`Waiting: ${reason}`));
    if (terminal.surroundings.stderr.isTTY) terminal.note('Compacting');
    await db.compact();
    return db.stats();
  });
  await terminal.result(
    { swept: after.swept, bytesBefore: before.sizeBytes, bytesAfter: after.sizeBytes },
    `Swept ${counted(after.swept, 'expired entry')}. The store took ${sized(before.sizeBytes)}, and now takes ${sized(after.sizeBytes)}`,
  );
}
