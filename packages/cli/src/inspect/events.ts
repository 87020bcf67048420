import {
  AS_STORED,
  actorName,
  cipherFor,
  families,
  feedHead,
  history,
  type Journal,
  markerOf,
  prefixOf,
  readSnapshot,
  type StoredEvent,
  snapshotAddress,
  splitHeader,
  streamFeed,
} from '@perdure/journal';
import { openStore } from '@perdure/perdure';
import {
  type Core,
  collect,
  coreOf,
  DamagedEntry,
  find,
  keyNumber,
  messageOf,
  PerdureError,
} from '@perdure/store';
import { journalOf, loadKeys } from '../stores/keys.ts';
import { closing, configOf, reading, readingFeed } from '../stores/open.ts';
import { Failure, Misuse } from '../terminal/failure.ts';
import { type Columns, list } from '../terminal/listing.ts';
import { type Terminal, timed } from '../terminal/terminal.ts';
import { assertType } from './actors.ts';

const POLL_MS = 200;

const eventColumns: Columns<StoredEvent> = {
  SEQ: ({ seq }) => seq,
  AT: ({ at }) => timed(at),
  TYPE: ({ type }) => type,
  DATA: ({ data }) => JSON.stringify(data),
};

/** `perdure events` */
export async function events(
  terminal: Terminal,
  store: string,
  type: string,
  id: string,
  options: { from?: number; to?: number; snapshot?: boolean; keyFile?: string },
): Promise<void> {
  const { from, to, snapshot, keyFile } = options;
  if ((from ?? 0) > (to ?? Infinity)) throw new Misuse(`--from ${from} lies after --to ${to}: swap them`);
  const keys = await loadKeys(terminal, keyFile);
  await reading(configOf(store), async (core) => {
    const prefix = prefixOf(type, id);
    await assertType(core, type);
    if ((await core.prefixes(families.events, prefix, 1))[0] !== prefix) {
      throw new Failure(`The store has no ${actorName(prefix)}: perdure actors lists the ids`);
    }
    const journal = await journalOf(core, keys);
    if (snapshot) return showSnapshot(terminal, journal, prefix);
    await noteMarker(terminal, core, prefix, from ?? 1);
    await list(terminal, packed(history(journal, type, id, { from, to })), eventColumns);
  });
}

async function noteMarker(terminal: Terminal, core: Core, prefix: string, from: number): Promise<void> {
  const [first] = await collect(core, { family: families.events, prefix, limit: 1 }).catch(
    (error: unknown) =>
      // The history reports it, if it is in the range.
      error instanceof DamagedEntry ? [] : Promise.reject(error),
  );
  const marker = first && markerOf(first);
  if (marker && keyNumber(first.key) >= from)
    terminal.note(`The events up to ${keyNumber(first.key)} are ${marker}`);
}

async function showSnapshot(terminal: Terminal, { core, keyring }: Journal, prefix: string): Promise<void> {
  const entry = await find(core, snapshotAddress(prefix));
  if (entry === undefined) throw new Failure(`${actorName(prefix)} has no snapshot: leave out --snapshot`);
  const cipher = await cipherFor(core, keyring, prefix);
  let record: ReturnType<typeof readSnapshot>;
  try {
    record = readSnapshot(prefix, entry, cipher, AS_STORED);
  } catch (error) {
    throw new PerdureError(
      'RECOVERY',
      `Cannot read the snapshot of ${actorName(prefix)}: ${messageOf(error)}`,
    );
  }
  const [version, at, state] = record;
  await list(terminal, [{ seq: keyNumber(splitHeader(entry.value)[0]), version, at, state: tagged(state) }], {
    SEQ: ({ seq }) => seq,
    AT: () => timed(at),
    VERSION: () => version,
    STATE: ({ state }) => JSON.stringify(state),
  });
}

/** `perdure tail` */
export async function tail(
  terminal: Terminal,
  store: string,
  options: { after?: number; last?: number; actor?: string[]; follow?: boolean; keyFile?: string },
): Promise<void> {
  const { last, actor, follow = false } = options;
  const config = configOf(store);
  const keys = await loadKeys(terminal, options.keyFile);
  const show = async (core: Core): Promise<void> => {
    // One who follows may be waiting for the first actor of a type.
    for (const type of follow ? [] : (actor ?? [])) await assertType(core, type);
    const feed = streamFeed(await journalOf(core, keys), {
      after: last === undefined ? (options.after ?? 0) : Math.max(0, (await feedHead(core)) - last),
      types: actor && new Set(actor),
      follow,
      signals: [terminal.signal],
      pollMs: POLL_MS,
      listeners: new Set(),
      onRetry: (error) => terminal.note(`${messageOf(error)}. Trying again`),
    });
    await list(terminal, packed(feed), {
      POSITION: ({ position }) => position,
      ACTOR: ({ actor }) => actor,
      ID: ({ id }) => id,
      ...eventColumns,
    });
    terminal.signal.throwIfAborted();
  };
  if (!follow) return readingFeed(config, show);
  await closing(await openStore(config, { readOnly: true }), (db) => show(coreOf(db))).catch(
    (error: unknown) => {
      // An interruption is how following ends.
      if (!terminal.interrupted) throw error;
    },
  );
}

async function* packed<Event extends StoredEvent>(stored: AsyncIterable<Event>): AsyncGenerator<Event> {
  for await (const event of stored) {
    yield { ...event, data: tagged(event.data), metadata: event.metadata && tagged(event.metadata) };
  }
}

/** In the form that it is stored in, which JSON holds without loss. */
export function tagged(value: unknown): unknown {
  return AS_STORED.pack(value, 'RECOVERY', 'The stored value');
}
