import { open, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { PerdureError, quote } from '@perdure/store';

// RocksDB's manifest and write-ahead log are blocks of records, each with a checksum (4 bytes), a length (2) and
// a type (1). If damage turns a type into one meant for recycled logs, RocksDB 11 reads that header again and
// again, before it ever looks at the checksum: the open never returns, and the event loop stands still.
const BLOCK_BYTES = 32 * 1024;
const HEADER_BYTES = 7;
const RECYCLED_TYPES: readonly number[] = [5, 6, 7, 8, 11, 131];
const WHOLE_RECORD = 1;

/**
 * Refuses a store on which RocksDB would hang. With `mend`, such a record of the write-ahead log gets an ordinary
 * type instead, so that RocksDB judges it by its checksum like any other.
 */
export async function checkFraming(directory: string, mend: boolean): Promise<void> {
  for (const name of await readdir(directory)) {
    const isLog = /^\d+\.log$/.test(name);
    if (!isLog && !name.startsWith('MANIFEST-')) continue;
    const path = join(directory, name);
    for await (const position of recycledTypesIn(path)) {
      if (!isLog || !mend) throw damaged(path, position, isLog);
      const file = await open(path, 'r+');
      await file.write(Uint8Array.of(WHOLE_RECORD), 0, 1, position).finally(() => file.close());
    }
  }
}

async function* recycledTypesIn(path: string): AsyncGenerator<number, void> {
  // A live writer may have deleted the file since the listing.
  const file = await open(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!file) return;
  try {
    const blocks = Buffer.allocUnsafe(32 * BLOCK_BYTES);
    for (let start = 0, filled = blocks.length; filled === blocks.length; start += filled) {
      filled = (await file.read(blocks, 0, blocks.length, start)).bytesRead;
      for (let block = 0; block < filled; block += BLOCK_BYTES) {
        const end = Math.min(block + BLOCK_BYTES, filled);
        for (let at = block; at + HEADER_BYTES <= end; at += HEADER_BYTES + blocks.readUInt16LE(at + 4)) {
          if (RECYCLED_TYPES.includes(blocks.readUInt8(at + 6))) yield start + at + 6;
        }
      }
    }
  } finally {
    await file.close();
  }
}

function damaged(path: string, position: number, isLog: boolean): PerdureError {
  const other = isLog
    ? ', or open for writing with acceptWalLoss=true to go on without the later commits'
    : '';
  return new PerdureError(
    'CORRUPT',
    `${quote(path)} is damaged at or before byte ${position}. Nothing was changed. Restore a backup${other}`,
  );
}
