// What an operator may change with no system at hand. None of it runs the user's code: a retry is left in the store, for
// the service to carry out with its own code and dependencies.
import {
  type Address,
  type Change,
  collect,
  DamagedEntry,
  deletion,
  type Entry,
  find,
  isAbsent,
  isUnchanged,
  keyNumber,
  numberKey,
  PAGE_ROWS,
  PerdureError,
  pastDamage,
  token,
  unlessConflict,
  type Write,
} from '@perdure/store';
import type { Cipher } from './format/cipher.ts';
import { erasureAddress } from './format/erasure.ts';
import { actorName, deadLetterAddress, families } from './format/layout.ts';
import {
  indexAddress,
  queuedOf,
  scheduling,
  storedCommandOf,
  timerAddress,
  timerText,
  unnamed,
  withOptions,
} from './format/messages.ts';
import { splitHeader } from './format/records.ts';
import { commandTextOf, noLetter, readDeadLetter } from './readers/dead-letters.ts';
import type { Journal } from './readers/history.ts';
import { cipherFor } from './readers/keyring.ts';

/** The timer that waits while a dead letter is to be tried again. There is one at most. */
export function retryAddress(prefix: string, key: string): Address {
  return timerAddress(prefix, unnamed(`retry ${key}`));
}

/** Has a dead letter tried again. A failed task is requested anew; any other letter stays until its command has run. */
export async function retryDeadLetter(journal: Journal, prefix: string, key: string): Promise<void> {
  const { core, keyring, codecs } = journal;
  const [address, timer] = [deadLetterAddress(prefix, key), retryAddress(prefix, key)];
  const [entry, waiting] = await core.get([address, timer]);
  if (entry === undefined) throw noLetter(prefix, key);
  if (waiting) return;
  const cipher = await cipherFor(core, keyring, prefix);
  const [source, , [command, , , options]] = readDeadLetter(prefix, entry, cipher, codecs.lenient);
  const text = commandTextOf(prefix, entry, cipher);
  const checks = [isUnchanged(address, entry), isAbsent(timer)];
  const now = Math.floor(core.clock.now());
  if (options?.request) {
    const header = `${numberKey(now)}${options.request.key} ${command}`;
    const writes = scheduling(prefix, unnamed(options.request.key), header, text, cipher);
    return store(journal, prefix, { writes: [deletion(address, key), ...writes], checks });
  }
  const header = numberKey(await aheadOfTimers(journal, prefix, now)) + token();
  const retry = withOptions(text, { letter: { key, source } });
  return store(journal, prefix, { writes: scheduling(prefix, timer.key, header, retry, cipher), checks });
}

/** Removes a dead letter, also one that cannot be read, and calls off its retry. */
export async function discardDeadLetter(journal: Journal, prefix: string, key: string): Promise<void> {
  const [address, timer] = [deadLetterAddress(prefix, key), retryAddress(prefix, key)];
  const checks = await find(journal.core, address).then(
    (entry) => (entry ? [isUnchanged(address, entry)] : Promise.reject(noLetter(prefix, key))),
    (error: unknown) => (error instanceof DamagedEntry ? [] : Promise.reject(error)),
  );
  const waiting = await find(journal.core, timer);
  return store(journal, prefix, {
    writes: [deletion(address, key), ...(waiting ? cancelling(prefix, waiting) : [])],
    checks: [...checks, isUnchanged(timer, waiting)],
  });
}

/** Which request for a task is meant. A name alone may stand for another by now. */
export interface TaskRequest {
  readonly prefix: string;
  /** The key of its record. */
  readonly name: string;
  /** The `key` that each of its attempts gets. */
  readonly key: string;
}

/** Makes the next attempt of a task due now. It keeps its key, and its count of attempts. */
export async function retryTask(journal: Journal, request: TaskRequest): Promise<void> {
  const { prefix, name, key } = request;
  const { record, text, cipher } = await readRequest(journal, request);
  const place = indexAddress(splitHeader(record.value)[0]);
  const indexed = await find(journal.core, place);
  const [, , attempts, holder] = (indexed && queuedOf(indexed)) ?? [];
  if (holder !== undefined)
    throw new PerdureError('CONFLICT', `That task of ${actorName(prefix)} is running: wait for its attempt`);
  const now = Math.floor(journal.core.clock.now());
  if (keyNumber(place.key) <= now) return;
  const header = `${numberKey(now)}${key} ${place.task}`;
  return store(journal, prefix, {
    writes: [deletion(place, place.key), ...scheduling(prefix, name, header, text, cipher, attempts)],
    checks: [isUnchanged(timerAddress(prefix, name), record), isUnchanged(place, indexed)],
  });
}

/** Cancels a task, as `ctx.cancel` does: an attempt that runs is aborted, and the actor gets no outcome. */
export async function discardTask(journal: Journal, request: TaskRequest): Promise<void> {
  const { prefix, name } = request;
  const { record } = await readRequest(journal, request);
  const checks = [isUnchanged(timerAddress(prefix, name), record)];
  return store(journal, prefix, { writes: cancelling(prefix, record), checks });
}

async function readRequest(
  { core, keyring, codecs }: Journal,
  { prefix, name, key }: TaskRequest,
): Promise<{ record: Entry; text: string; cipher: Cipher }> {
  const record = await find(core, timerAddress(prefix, name));
  const cipher = await cipherFor(core, keyring, prefix);
  const text = record && timerText(prefix, record, cipher);
  const options = text === undefined ? undefined : storedCommandOf(text, codecs.lenient)[3];
  if (record && text && options?.request?.key === key && !options.outcome) return { record, text, cipher };
  throw new PerdureError(
    'ENTRY_NOT_FOUND',
    `${actorName(prefix)} no longer has that task: it has ended, or was cancelled`,
  );
}

/** An actor's timers fire in order, and those of a machine wait for its dead letter. So a retry has to come first. */
async function aheadOfTimers({ core }: Journal, prefix: string, now: number): Promise<number> {
  const timers = await collect(pastDamage(core), { family: families.timers, prefix, limit: PAGE_ROWS });
  const times = timers
    .filter(({ key }) => !key.startsWith(unnamed('')))
    .map(({ value }) => keyNumber(splitHeader(value)[0]) - 1);
  return Math.min(now, ...times.filter((time) => time >= 0));
}

function cancelling(prefix: string, { key, value }: Entry): Write[] {
  const place = indexAddress(splitHeader(value)[0]);
  return [deletion(timerAddress(prefix, key), key), deletion(place, place.key)];
}

async function store({ core }: Journal, prefix: string, { writes, checks = [] }: Change): Promise<void> {
  for (const family of new Set(writes.map((write) => write.family))) await core.openFamily(family);
  if (await unlessConflict(core, { writes, checks: [...checks, isAbsent(erasureAddress(prefix))] })) return;
  throw new PerdureError(
    'CONFLICT',
    `Nothing was changed, since ${actorName(prefix)} has moved on: look again`,
  );
}
