import {
  checkpointAddress,
  checkpointOf,
  clearText,
  feedHead,
  type Journal,
  readCheckpoint,
  rowsPlace,
} from '@perdure/journal';
import { collect, type Entry, PerdureError, pastDamage, quote } from '@perdure/store';
import type { Projection, Rows } from '../protocol/answers.ts';
import { feedAfter, timesOf } from '../store/feed.ts';
import { cursorAt, type Query } from '../store/query.ts';
import { countOf, PAGE, pageOf, problemOf, sound } from '../store/records.ts';
import { shown } from '../values/tree.ts';

/** A running service is rarely later than this, even after a takeover. */
export const LATE_MS = 10_000;
/** How far past a checkpoint to look for an event that tells the time. */
const AHEAD = 16;

export async function projectionsOf(journal: Journal, withRows: boolean): Promise<Projection[]> {
  const head = await feedHead(journal.core);
  const projections: Projection[] = [];
  for (const entry of await collect(pastDamage(journal.core), checkpointAddress(''))) {
    const unknown = {
      name: entry.key,
      kind: 'rows',
      version: 0,
      sources: [],
      position: 0,
      lag: 0,
      late: false,
    } as const;
    projections.push(
      await projectionOf(journal, entry, head, withRows).catch((error: unknown) => ({
        ...unknown,
        problem: problemOf(error),
      })),
    );
  }
  return projections;
}

async function projectionOf(
  journal: Journal,
  entry: Entry,
  head: number,
  withRows: boolean,
): Promise<Projection> {
  const checkpoint = checkpointOf(sound(entry));
  const { kind = 'rows', version, sources, position } = checkpoint;
  const [behindSince] = position < head ? timesOf((await feedAfter(journal, position, AHEAD)).events) : [];
  const rows =
    withRows && kind === 'rows' ? await countOf(journal.core, rowsPlace(entry.key, checkpoint)) : undefined;
  const late = behindSince !== undefined && behindSince < journal.core.clock.now() - LATE_MS;
  return { name: entry.key, kind, version, sources, position, lag: head - position, behindSince, late, rows };
}

/** A page of the rows whose keys start with `search`. */
export async function rows({ core, keyring, codecs }: Journal, query: Query): Promise<Rows> {
  const [name, search, [, from]] = [query.required('name'), query.text('search'), query.cursor()];
  const checkpoint = await readCheckpoint(core, name);
  if (checkpoint === undefined)
    throw new PerdureError('ENTRY_NOT_FOUND', `The store has no projection ${quote(name)}`);
  const place = rowsPlace(name, checkpoint);
  const { entries, next } = await pageOf(core, { ...place, gte: from || search }, PAGE);
  const cipher = keyring?.system ?? clearText;
  const items = entries
    .filter(({ key }) => key.startsWith(search))
    .map((entry) => {
      const { key } = entry;
      try {
        return {
          key,
          row: shown(codecs.decode(cipher.open(sound(entry).value, place.family, place.prefix, key))),
        };
      } catch (error) {
        return { key, problem: `Cannot read the row: ${problemOf(error)}` };
      }
    });
  return { items, next: next?.startsWith(search) ? cursorAt('', next) : undefined };
}
