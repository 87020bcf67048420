import { feedHead, pinnedTo } from '@perdure/journal';
import { openStore, type StoreConfig } from '@perdure/perdure';
import { describeSafely, resolveConfig } from '@perdure/perdure/internal';
import { backendIn, type Clock, type Core, coreOf, type DbManager } from '@perdure/store';
import { Failure, Misuse } from '../terminal/failure.ts';

/** One letter and a colon is a drive. */
const URL_START = /^[\s"']*\w{2,}:/;

/** Whether an argument is a URL, or a directory that holds a store. */
export function namesStore(argument: string): boolean {
  return URL_START.test(argument) || backendIn(argument) !== undefined;
}

/** What a STORE argument means: a URL, or the bare path of a directory that holds a store. */
export function configOf(store: string): StoreConfig {
  const isUrl = URL_START.test(store);
  if (!isUrl && store.trim() === '')
    throw new Misuse('The store is empty text: give a URL such as sqlite:./data');
  const backend = isUrl ? undefined : backendIn(store);
  if (!isUrl && backend !== 'lsm' && backend !== 'sqlite') {
    throw new Failure(
      `There is no store at ${describeSafely(store)}: check the path, or give a URL such as sqlite:./data`,
    );
  }
  const config = resolveConfig(isUrl ? store : ({ backend, path: store } as StoreConfig));
  if (config.backend === 'memory') {
    throw new Misuse('A memory store ends with its process: give an lsm, sqlite or postgres store');
  }
  return modest(config);
}

/** One pass gains nothing from a large cache, and the machine's memory belongs to the service beside it. */
export function modest(config: StoreConfig): StoreConfig {
  return { ...config, machine: config.machine ?? 'micro' };
}

/** The same, for a command that writes. */
export function writableConfigOf(store: string): StoreConfig {
  if (!namesStore(store)) {
    throw new Misuse(`${describeSafely(store)} names no backend: start it with sqlite:, lsm: or postgres://`);
  }
  const config = configOf(store);
  if (config.readOnly) throw new Misuse('This command writes to the store: take readOnly out of its URL');
  return config;
}

/** Under it nothing expires between two passes over a store, and no sweep starts. */
export function stoppedClock(time: number = Date.now()): Clock {
  return { now: () => time, after: () => () => {} };
}

/** Stops the store after the work. A failure to stop does not hide a failure of the work. */
export async function closing<T>(db: DbManager, work: (db: DbManager) => Promise<T>): Promise<T> {
  let result: T;
  try {
    result = await work(db);
  } catch (error) {
    await db.stop().catch(() => {});
    throw error;
  }
  await db.stop();
  return result;
}

/** Work on a store at one point in time. Only `db` sees later writes. */
export type Reading<T> = (core: Core, db: DbManager) => Promise<T>;

/** Reads a store that exists, and creates and changes nothing. */
export async function reading<T>(config: StoreConfig, work: Reading<T>): Promise<T> {
  return atOnePoint(await openStore(config, { readOnly: true, clock: stoppedClock() }), work);
}

/** The same, at a point at which all that was stored before has its positions. If it cannot get them, that warns. */
export async function readingFeed<T>(config: StoreConfig, work: Reading<T>): Promise<T> {
  return atOnePoint(await openStore(config, { readOnly: true, clock: stoppedClock() }), work, feedHead);
}

/** Reads a store that is open, and then stops it. */
export function atOnePoint<T>(
  opened: DbManager,
  work: Reading<T>,
  first?: (live: Core) => Promise<unknown>,
): Promise<T> {
  return closing(opened, async (db) => {
    const live = coreOf(db);
    await first?.(live);
    // Stopping the store releases it.
    return work(pinnedTo(live, await live.snapshot()), db);
  });
}
