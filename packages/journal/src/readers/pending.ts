import {
  type Entry,
  keyNumber,
  messageOf,
  PerdureError,
  pages,
  prefixPages,
  quote,
  type Range,
  scanPage,
} from '@perdure/store';
import { type Cipher, clearText } from '../format/cipher.ts';
import { erasureOf } from '../format/erasure.ts';
import { actorName, families, prefixOf, splitPrefix, unnumberedSends } from '../format/layout.ts';
import {
  indexAddress,
  outboxPlace,
  queuedOf,
  type Repeat,
  type StoredCommand,
  sendTarget,
  sendText,
  storedCommandOf,
  timerText,
  unnamed,
} from '../format/messages.ts';
import { type Origin, splitHeader } from '../format/records.ts';
import { remedyFor } from '../values/classes.ts';
import type { Codecs } from '../values/codecs.ts';
import type { Metadata } from '../values/metadata.ts';
import type { Journal } from './history.ts';
import { cipherFor } from './keyring.ts';
import { consistently } from './reads.ts';

/** A timer, send or task that waits or runs. `actor` and `id` name the actor that it, or its outcome, is for. */
export interface PendingWork extends Origin {
  readonly kind: 'timer' | 'send' | 'task';
  /** What `ctx.cancel` takes. Undefined for a send, and for a task that was given none. */
  readonly name: string | undefined;
  /** The command; or the task's name, until it has an outcome. */
  readonly command: string;
  readonly input: unknown;
  readonly metadata: Metadata;
  /** When it is or was due. Undefined for a send. */
  readonly at: number | undefined;
  readonly repeat: Repeat | undefined;
  /** `running`: an instance has claimed an attempt of the task. */
  readonly state: 'waiting' | 'running';
  /** For a timer or a send, these are the failures in a row that this instance has had with its actor. */
  readonly attempts: number;
  readonly lastError: { readonly name: string; readonly message: string } | undefined;
}

const PAGE = 256;

/** Timers and tasks by actor and name, then sends in their order. A send counts for its sender too. */
export async function* listPending(
  journal: Journal,
  type?: string,
  id?: string,
): AsyncGenerator<PendingWork, void> {
  const { core } = journal;
  const start = type === undefined ? '' : prefixOf(type, id ?? '');
  const matches = (prefix: string): boolean =>
    id === undefined ? prefix.startsWith(start) : prefix === start;
  for await (const prefixes of id === undefined ? prefixPages(core, families.timers, start) : [[start]]) {
    for (const prefix of prefixes) {
      for (let range: Range | undefined = { family: families.timers, prefix, limit: PAGE }; range; ) {
        const { items, rest }: ActorPage = await readPage(journal, range);
        yield* items;
        range = rest;
      }
    }
  }
  for await (const entries of sendPages(core)) {
    for (const entry of entries) {
      let work: PendingWork;
      try {
        work = sendWork(journal, entry);
      } catch (error) {
        // Its sender is unknown, so it fails only the lists that cover its target.
        if (type === undefined || isFor(entry, matches)) throw error;
        continue;
      }
      const sender = String(work.metadata?.causationId).replace(/#\d+$/, '');
      if (matches(prefixOf(work.actor, work.id)) || matches(sender)) yield work;
    }
  }
}

function isFor(send: Entry, matches: (prefix: string) => boolean): boolean {
  try {
    return matches(String(sendTarget(send)));
  } catch {
    return false;
  }
}

/** An entry of the outbox, as users see it. */
export function sendWork({ keyring, codecs }: Journal, entry: Entry): PendingWork {
  return readable(`the send ${entry.key}`, () =>
    pendingWork(
      'send',
      sendTarget(entry) as string,
      storedCommandOf(sendText(entry, keyring?.system ?? clearText), codecs.lenient),
    ),
  );
}

/** The record of a timer or a task, with its entry in the index, as users see it. */
export function scheduledWork(
  prefix: string,
  entry: Entry,
  indexed: Entry | undefined,
  cipher: Cipher,
  codecs: Codecs,
): PendingWork {
  const what = `${quote(entry.key)} of ${actorName(prefix)}`;
  const command = readable(what, () => storedCommandOf(timerText(prefix, entry, cipher), codecs.lenient));
  const { request, outcome, letter, repeat, lastError } = command[3] ?? {};
  const [, , attempts = 0, holder] = (indexed && queuedOf(indexed)) ?? [];
  return {
    ...pendingWork(request || outcome ? 'task' : 'timer', prefix, command),
    name: (request || outcome || letter) && entry.key.startsWith(unnamed('')) ? undefined : entry.key,
    at: keyNumber(indexAddress(splitHeader(entry.value)[0]).key),
    ...{ repeat, attempts, lastError, state: holder ? 'running' : 'waiting' },
  };
}

/** A send moves from one place to the other, so the two are read at one point in time. */
async function* sendPages(core: Journal['core']): AsyncGenerator<Entry[], void> {
  // A pinned store is such a point already, and has both places though it is not `concurrent`.
  const view = core.concurrent ? await core.snapshot() : undefined;
  try {
    for (const place of [outboxPlace, unnumberedSends]) yield* pages(view ?? core, place);
  } finally {
    view?.release();
  }
}

interface ActorPage {
  readonly items: PendingWork[];
  readonly rest: Range | undefined;
}

function readPage({ core, keyring, codecs }: Journal, range: Range): Promise<ActorPage> {
  const { prefix } = range;
  return consistently(core, core, async (store) => {
    const { entries, rest } = await scanPage(store, range);
    if (entries.length === 0 || (await erasureOf(store, prefix))) return { items: [], rest: undefined };
    const cipher = await cipherFor(store, keyring, prefix);
    const places = entries.map(({ value }) => indexAddress(splitHeader(value)[0]));
    const indexed = await store.get(places);
    const items = entries.map((entry, i) => scheduledWork(prefix, entry, indexed[i], cipher, codecs));
    return { items, rest };
  });
}

function pendingWork(
  kind: PendingWork['kind'],
  prefix: string,
  [command, input, metadata]: StoredCommand,
): PendingWork {
  return {
    ...{ kind, ...splitPrefix(prefix), name: undefined, command, input, metadata },
    ...{ at: undefined, repeat: undefined, state: 'waiting', attempts: 0, lastError: undefined },
  };
}

function readable<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new PerdureError(
      'RECOVERY',
      `Cannot read ${what}: ${messageOf(cause)}. ${remedyFor(cause, 'Restore the store from a backup')}`,
      { cause },
    );
  }
}
