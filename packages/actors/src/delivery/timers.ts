import { types } from 'node:util';
import {
  duePlace,
  pastDamage,
  splitHeader,
  textOf,
  timerAddress,
  timerText,
  timerWrite,
} from '@perdure/journal';
import {
  type Address,
  addressId,
  type Clock,
  type CommitHook,
  checkId,
  checkOptions,
  deletion,
  describe,
  type Entry,
  hasCode,
  keyNumber,
  LATEST_TIME,
  numberKey,
  type Page,
  PerdureError,
  realTime,
  type Source,
  token,
  type Write,
} from '@perdure/store';
import type { When } from '../api/contexts.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import type { Due } from './deliver.ts';
import { Dispatcher, type DispatcherHost, type Queue } from './dispatcher.ts';
import { stageCommand } from './stored-command.ts';

/** Sorts after every key of the index. */
const END = '~';
const PAGE = 512;
const RECHECK_MS = 200;
/** A wait does not notice when the date is set, or the machine sleeps, so none is longer than this. */
const LONGEST_WAIT_MS = 60_000;

/** A timer was set, with its key in the index, or removed. */
interface Changed {
  readonly prefix: string;
  readonly name: string;
  readonly due?: string;
}

/** The time that `when` means, in whole milliseconds. */
export function dueTime(when: When, now: number): number {
  checkOptions(when, ['afterMs', 'at'], 'ctx.schedule', 'CONFIG');
  const { afterMs, at } = when as { afterMs?: number; at?: number | Date };
  const given = afterMs ?? (types.isDate(at) ? at.getTime() : at);
  const time = Math.ceil(afterMs === undefined ? (given as number) : now + afterMs);
  if ((afterMs === undefined) !== (at === undefined) && typeof given === 'number' && time <= LATEST_TIME)
    return Math.max(0, time);
  throw new PerdureError(
    'CONFIG',
    `A timer takes either afterMs or at, for a time before the year 10000, and not ${describe(given)}`,
  );
}

/** Durable timers: a record for each, and an index of which only the start is read, so they cost no memory. */
export class Timers implements CommitHook<Changed>, Queue {
  readonly kind = 'timers';
  readonly source = 'timer';
  readonly dispatcher: Dispatcher;
  readonly #storage: Storage;
  readonly #clock: Clock;
  readonly #stopping: AbortSignal;
  #recheck: (() => void) | undefined;
  #alarm: { readonly key: string; readonly cancel: () => void } | undefined;

  constructor(storage: Storage, clock: Clock, host: DispatcherHost) {
    this.#storage = storage;
    this.#clock = clock;
    this.#stopping = host.stopping;
    this.dispatcher = new Dispatcher(host, this);
    host.stopping.addEventListener('abort', () => this.#setAlarm(undefined));
  }

  schedule(turn: PersistentTurn, name: string, when: When, command: string, input: unknown): void {
    checkId(name, 'name of a timer');
    const { prefix, behavior } = turn.actor;
    const due = numberKey(dueTime(when, turn.present)) + token();
    stageCommand(turn, behavior, command, input, (text) =>
      this.#stage(turn, timerWrite(prefix, name, due, text, turn.actor.cipher), due),
    );
  }

  cancel(turn: PersistentTurn, name: string): void {
    checkId(name, 'name of a timer');
    // Deferred too, so that it keeps its order with the timers that are set.
    turn
      .stage()
      .deferred.push(() => this.#stage(turn, deletion(timerAddress(turn.actor.prefix, name), name)));
  }

  #stage(turn: PersistentTurn, write: Write, due?: string): void {
    const { writes, hooks } = turn.stage();
    writes.push(write);
    hooks.push({ hook: this, payload: { prefix: write.prefix, name: write.key, due } });
  }

  /** Keeps the index in step. Under the write lock, it sees what each changed timer was before. */
  async writesFor(changes: Changed[], source: Source): Promise<Write[]> {
    const addressOf = ({ prefix, name }: Changed): Address => timerAddress(prefix, name);
    const last = [...new Map(changes.map((change) => [addressId(addressOf(change)), change])).values()];
    const before = await source.get(last.map(addressOf)).catch((error: unknown) => {
      // A damaged timer must not fail the group. An entry that is left in the index is dropped when it is due.
      if (hasCode(error, 'CORRUPT')) return [];
      throw error;
    });
    const writes: Write[] = [];
    for (const [i, { prefix, name, due }] of last.entries()) {
      const old = before[i];
      if (old) writes.push(deletion(duePlace, splitHeader(old.value)[0]));
      if (due) writes.push({ ...duePlace, key: due, value: JSON.stringify([prefix, name]) });
    }
    return writes;
  }

  ended({ due }: Changed): void {
    if (due && this.#storage.fenced) this.dispatcher.worker.wake();
    else if (due) this.dispatcher.offer(due);
    // What the alarm is set for may be gone, and must not keep the process alive.
    else if (this.#alarm) this.#recheck ??= realTime.after(RECHECK_MS, this.#look);
  }

  readonly #look = (): void => {
    this.#recheck = undefined;
    this.dispatcher.worker.wake();
  };

  async read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }> {
    const { core, fenced } = this.#storage;
    const lt = numberKey(Math.floor(this.#clock.now()) + 1);
    const [due, later] = (await pastDamage(core).scan([
      { ...duePlace, gte, lt, limit: PAGE },
      { ...duePlace, gte: gte > lt ? gte : lt, limit: 1 },
    ])) as [Page, Page];
    if (due.rest) return { entries: due.entries };
    const next = later.entries[0]?.key;
    this.#setAlarm(next);
    // Other instances add timers anywhere. With no others, skipping to the next one passes the deleted keys
    // once, and RocksDB would step over each of them at every read.
    return { entries: due.entries, resumeAt: fenced ? '' : (next ?? END) };
  }

  #setAlarm(key: string | undefined): void {
    if (this.#alarm?.key === key) return;
    this.#alarm?.cancel();
    this.#alarm = undefined;
    if (key === undefined || this.#stopping.aborted) return;
    const ring = (): void => {
      this.#alarm = undefined;
      this.dispatcher.worker.wake();
    };
    const ms = Math.min(keyNumber(key) - this.#clock.now(), LONGEST_WAIT_MS);
    this.#alarm = { key, cancel: this.#clock.after(ms, ring, true) };
  }

  targetOf({ value }: Entry): unknown {
    const [prefix, name] = JSON.parse(textOf(value));
    return typeof name === 'string' ? prefix : undefined;
  }

  async take(turn: PersistentTurn, { key: due, value }: Entry): Promise<Due | undefined> {
    const [prefix, name] = JSON.parse(textOf(value)) as [string, string];
    const entry = await turn.read(timerAddress(prefix, name));
    // A record with no first line is damaged, not replaced, and is left to fail when it is opened.
    if (entry && [due, ''].includes(splitHeader(entry.value)[0])) {
      return {
        open: () => timerText(prefix, entry, turn.actor.cipher),
        consume: () => this.cancel(turn, name),
      };
    }
    turn.stage().writes.push(deletion(duePlace, due));
    return undefined;
  }
}
