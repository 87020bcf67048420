import { checkSize, limits, type Write } from '@perdure/store';
import { encode } from '../values/codec.ts';
import type { JournalCell } from './journal-cell.ts';
import { trimAddress } from './layout.ts';
import { snapshotWrite } from './records.ts';

/** The writes that store an actor's state as it is now. A state that cannot be stored is reported, and no more. */
export function captureSnapshot(cell: JournalCell): Write[] | undefined {
  const { behavior, lastKey } = cell;
  if (lastKey === undefined) return undefined;
  try {
    const state = encode(cell.state, 'INVALID_EVENT', 'The state');
    checkSize(Buffer.byteLength(state), limits.valueBytes, 'The state');
    const text = `[${behavior.snapshot.version},${cell.at},${state}]`;
    const writes = [snapshotWrite(cell.prefix, lastKey, text, cell.cipher)];
    if (behavior.snapshot.trim) writes.push({ ...trimAddress(behavior.name, cell.id), value: `${cell.seq}` });
    return writes;
  } catch (error) {
    cell.runtime.events.error(error, `The snapshot of ${cell.title} was not stored`);
    return undefined;
  }
}
