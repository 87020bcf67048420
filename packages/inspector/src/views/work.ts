import {
  batched,
  cipherFor,
  deadLetterOf,
  duePlace,
  erasureOf,
  families,
  indexAddress,
  type Journal,
  type Metadata,
  type PendingWork,
  prefixOf,
  queuedOf,
  queuePlace,
  readDeadLetter,
  retryAddress,
  scheduledWork,
  sendWork,
  splitHeader,
  splitPrefix,
  storedCommandOf,
  timerAddress,
  timerText,
} from '@perdure/journal';
import { type Entry, find, keyNumber, printable, type Source } from '@perdure/store';
import type { Letter, Listing, StoredError, Work } from '../protocol/answers.ts';
import { eventNamed } from '../store/events.ts';
import { cursorAt, type Query } from '../store/query.ts';
import {
  type Located,
  MOST_COUNTED,
  PAGE,
  pageAcross,
  pageOf,
  problemOf,
  sendsFrom,
  sound,
} from '../store/records.ts';
import { shortened, shown } from '../values/tree.ts';

/** An item of a list, with the metadata that tells what caused it. */
export type Traced<Item> = readonly [item: Item, metadata?: Metadata];

const NOBODY = { actor: '', id: '' };

export async function letters(journal: Journal, query: Query): Promise<Listing<Letter>> {
  const { entries, next } = await pageAcross(
    journal.core,
    { family: families.deadLetters },
    query.cursor(),
    PAGE,
  );
  return { items: itemsOf(await lettersAt(journal, entries)), next };
}

/** Those of the tasks whose names start with `task`: by task, and then by the time of the next attempt. */
export async function tasks(journal: Journal, query: Query): Promise<Listing<Work>> {
  const { family, prefix: start } = queuePlace(query.text('task'));
  const { entries, next } = await pageAcross(journal.core, { family, start }, query.cursor(), PAGE);
  return { items: await indexed(journal, entries, 'task'), next };
}

/** The soonest first. */
export async function timers(journal: Journal, query: Query): Promise<Listing<Work>> {
  const { entries, next } = await pageOf(journal.core, { ...duePlace, gte: query.cursor()[1] }, PAGE);
  return { items: await indexed(journal, entries, 'timer'), next: next && cursorAt('', next) };
}

export async function sends(journal: Journal, query: Query): Promise<Listing<Work>> {
  const { entries, next } = await sendsFrom(journal.core, query.cursor(), PAGE);
  return { items: itemsOf(entries.map((entry) => sendAt(journal, entry))), next };
}

export function itemsOf<Item>(traced: readonly Traced<Item>[]): Item[] {
  return traced.map(([item]) => item);
}

export function lettersAt(
  { core, keyring, codecs }: Journal,
  entries: readonly Located[],
): Promise<Traced<Letter>[]> {
  const source = batched(core);
  return Promise.all(
    entries.map(async (entry): Promise<Traced<Letter>> => {
      const { prefix, key } = entry;
      const known = { ...splitPrefix(prefix), key, at: keyNumber(key), retrying: false };
      try {
        const [cipher, retry] = await Promise.all([
          cipherFor(source, keyring, prefix),
          find(source, retryAddress(prefix, key)),
        ]);
        const letter = deadLetterOf(prefix, sound(entry), cipher, codecs);
        const { attempts } = readDeadLetter(prefix, entry, cipher, codecs)[2][3] ?? {};
        const more = {
          attempts,
          source: letter.task ? ('task' as const) : letter.source,
          error: errorOf(letter.error),
          retrying: retry !== undefined,
        };
        return [{ ...known, ...contentOf(letter), ...more }, letter.metadata];
      } catch (error) {
        return [{ ...known, problem: problemOf(error) }];
      }
    }),
  );
}

/** The first of an actor's timers and tasks, by name. */
export async function scheduledOf(
  journal: Journal,
  prefix: string,
): Promise<{ found: Traced<Work>[]; all: boolean }> {
  const { entries, next } = await pageOf(journal.core, { family: families.timers, prefix }, PAGE);
  const source = batched(journal.core);
  const found = await Promise.all(entries.map((entry) => scheduledAt(journal, source, prefix, entry)));
  return { found, all: next === undefined };
}

/** The sends that are wanted, among the first that wait. The outbox has no index by actor. */
export async function sendsWhere(
  journal: Journal,
  isWanted: (target: string, metadata: Metadata) => boolean,
): Promise<{ found: Traced<Work>[]; all: boolean }> {
  const { entries, next } = await sendsFrom(journal.core, ['', ''], MOST_COUNTED);
  const wanted = entries.filter((entry) => {
    try {
      const { actor, id, metadata } = sendWork(journal, entry);
      return isWanted(prefixOf(actor, id), metadata);
    } catch {
      // The list of all sends shows it.
      return false;
    }
  });
  const found = wanted.slice(0, PAGE).map((entry) => sendAt(journal, entry));
  return { found, all: next === undefined && wanted.length <= PAGE };
}

function sendAt(journal: Journal, entry: Entry): Traced<Work> {
  try {
    const send = sendWork(journal, sound(entry));
    return [{ kind: 'send', actor: send.actor, id: send.id, ...contentOf(send) }, send.metadata];
  } catch (error) {
    return [{ kind: 'send', ...NOBODY, problem: problemOf(error) }];
  }
}

/** The records that some entries of an index stand for. An entry may outlive its record. */
async function indexed(journal: Journal, entries: readonly Entry[], kind: Work['kind']): Promise<Work[]> {
  const source = batched(journal.core);
  const found = entries.map(async (entry): Promise<Work[]> => {
    const [prefix, name] = queuedOf(entry) ?? [];
    try {
      if (prefix === undefined || name === undefined) throw new Error('Its entry in the index is damaged');
      const [record, erasure] = await Promise.all([
        find(source, timerAddress(prefix, name)),
        erasureOf(source, prefix),
      ]);
      if (!record || erasure || indexAddress(splitHeader(record.value)[0]).key !== entry.key) return [];
      return itemsOf([await scheduledAt(journal, source, prefix, record)]);
    } catch (error) {
      return [{ kind, ...(prefix === undefined ? NOBODY : splitPrefix(prefix)), problem: problemOf(error) }];
    }
  });
  return (await Promise.all(found)).flat();
}

async function scheduledAt(
  { keyring, codecs }: Journal,
  source: Source,
  prefix: string,
  record: Entry,
): Promise<Traced<Work>> {
  try {
    const [cipher, entry] = await Promise.all([
      cipherFor(source, keyring, prefix),
      find(source, indexAddress(splitHeader(sound(record).value)[0])),
    ]);
    const work = scheduledWork(prefix, record, entry, cipher, codecs);
    const { request, outcome, letter } = storedCommandOf(timerText(prefix, record, cipher), codecs)[3] ?? {};
    const { actor, id, name, at, repeat, attempts, lastError, state } = work;
    const item: Work = {
      kind: letter ? 'retry' : outcome ? 'outcome' : work.kind,
      ...{ actor, id, name, at, attempts, running: state === 'running', ...contentOf(work) },
      repeat: repeat && shortened(repeatOf(repeat)),
      error: lastError && errorOf(lastError),
      request: request && !outcome ? { name: record.key, key: request.key } : undefined,
    };
    return [item, work.metadata];
  } catch (error) {
    return [{ kind: 'timer', ...splitPrefix(prefix), name: record.key, problem: problemOf(error) }];
  }
}

function repeatOf(repeat: NonNullable<PendingWork['repeat']>): string {
  if ('everyMs' in repeat) return `every ${(repeat.everyMs / 1000).toLocaleString('en-US')} s`;
  return `${repeat.cron} (${repeat.timeZone ?? 'UTC'})`;
}

function contentOf({ command, input, metadata }: Pick<PendingWork, 'command' | 'input' | 'metadata'>) {
  return {
    command: shortened(command),
    input: input === undefined ? undefined : shown(input),
    metadata: shown(metadata),
    cause: eventNamed(metadata?.causationId),
  };
}

function errorOf({ name, message }: StoredError): StoredError {
  return { name: shortened(`${name}`), message: `${message}`.split('\n').map(printable).join('\n') };
}
