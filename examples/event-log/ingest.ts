import { createHash } from 'node:crypto';
import type { System } from 'perdure';
import { Case, type Chunk, Import, type Performed } from './actors.ts';
import type { LogEvent } from './read.ts';
import { count, InputError, quoted } from './terminal.ts';

/** A chunk is all that is held in memory. Its commands run at once, and so share their syncs. */
const CHUNK_EVENTS = 2000;
const CHUNK_CHARACTERS = 4_000_000;

export interface Tally {
  /** The events of the file so far. */
  readonly read: number;
  /** Those that the store did not have. */
  readonly added: number;
}

/**
 * Stores the events that the store lacks, and none twice.
 *
 * A chunk is announced before it is sent, and the next is announced only when it is wholly stored. So a rerun
 * sends the last announced chunk again and carries on, and no case can get an event ahead of a missing one.
 * Nothing is sent until the file has proved to start with what was announced.
 */
export async function ingest(
  system: System,
  file: string,
  events: AsyncIterable<LogEvent>,
  onProgress: (tally: Tally) => void,
): Promise<Tally> {
  const importer = system.ref(Import, 'log');
  const resumed = await importer.ask('lastChunk');
  const hash = createHash('sha256');
  const cases = new Map<string, Performed[]>();
  let characters = 0;
  let from = resumed.from;
  let read = 0;
  let added = 0;

  async function storeChunk(): Promise<void> {
    const digest = hash.copy().digest('base64');
    if (read <= resumed.to) {
      if (digest !== resumed.digest) throw anotherLog(resumed);
    } else if (!(await importer.ask('begin', { file, from, to: read, digest }))) {
      throw new InputError('Another import is writing to this store: run again when it has ended');
    }
    const asks = Array.from(cases, ([id, performed]) => system.ref(Case, id).ask('record', performed));
    for (const fresh of await Promise.all(asks)) added += fresh;
    cases.clear();
    characters = 0;
    from = read;
    onProgress({ read, added });
  }

  for await (const { caseId, activity } of events) {
    hash.update(JSON.stringify([caseId, activity]));
    if (++read <= resumed.from) {
      if (read % CHUNK_EVENTS === 0) onProgress({ read, added });
      continue;
    }
    const performed = cases.get(caseId) ?? [];
    performed.push({ position: read, activity });
    cases.set(caseId, performed);
    characters += activity.length;
    const full = read - from >= CHUNK_EVENTS || characters >= CHUNK_CHARACTERS;
    if (read === resumed.to || full) await storeChunk();
  }
  if (read < resumed.to) throw anotherLog(resumed);
  if (read > from) await storeChunk();
  return { read, added };
}

function anotherLog({ file, to }: Chunk): InputError {
  return new InputError(
    `The store holds another log: this file does not start with the ${count(to)} events that were read from ` +
      `${quoted(file)}. Nothing was changed. Choose another --store, or delete this one`,
  );
}
