import { types } from 'node:util';
import {
  type Address,
  addressId,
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
import type { JournalTurn, Ledger } from '../journal/journal-turn.ts';
import { checkId, families } from '../journal/layout.ts';
import { pastDamage } from '../journal/reads.ts';
import { splitHeader, textOf, withHeader } from '../journal/records.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { Dispatcher, type Queue } from './dispatcher.ts';
import { deliver, writeLetter } from './letter.ts';

/** All timers again, sorted by their time. Only its start is ever read, so pending timers cost no memory. */
const index = { family: families.due, prefix: '' } as const;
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

function addressOf({ prefix, name }: Changed): Address {
  return { family: families.timers, prefix, key: name };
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

/** Durable timers: a record for each, under its actor and name, and the index. */
export class Timers implements Ledger<Changed>, Queue {
  readonly kind = 'timers';
  readonly dispatcher: Dispatcher;
  readonly #runtime: Runtime;
  #recheck: (() => void) | undefined;
  #alarm: { readonly key: string; readonly cancel: () => void } | undefined;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.dispatcher = new Dispatcher(runtime, this);
  }

  schedule(turn: JournalTurn, name: string, when: When, command: string, input: unknown): void {
    checkId(name, 'name of a timer');
    const due = numberKey(dueTime(when, turn.now)) + token();
    const note = { prefix: turn.cell.prefix, name, due };
    writeLetter(turn, turn.cell.behavior, command, input, (text) => {
      const { value } = turn.sealed({ ...addressOf(note), key: due }, text);
      this.#stage(turn, note, withHeader(due, value));
    });
  }

  cancel(turn: JournalTurn, name: string): void {
    checkId(name, 'name of a timer');
    // As a finisher too, so that it keeps its order with the timers that are set.
    turn.stage().finishers.push(() => this.#stage(turn, { prefix: turn.cell.prefix, name }, undefined));
  }

  #stage(turn: JournalTurn, note: Changed, value: Write['value']): void {
    const { writes, notes } = turn.stage();
    writes.push({ ...addressOf(note), value });
    notes.push({ tally: this, note });
  }

  /** Keeps the index in step. Under the write lock, it sees what each changed timer was before. */
  async writesFor(changes: Changed[], source: Source): Promise<Write[]> {
    const last = [...new Map(changes.map((change) => [addressId(addressOf(change)), change])).values()];
    const before = await source.get(last.map(addressOf)).catch((error: unknown) => {
      // A damaged timer must not fail the group. An entry that is left in the index is dropped when it is due.
      if (hasCode(error, 'CORRUPT')) return [];
      throw error;
    });
    const writes: Write[] = [];
    for (const [i, { prefix, name, due }] of last.entries()) {
      const old = before[i];
      if (old) writes.push(deletion(index, splitHeader(old.value)[0]));
      if (due) writes.push({ ...index, key: due, value: JSON.stringify([prefix, name]) });
    }
    return writes;
  }

  ended({ due }: Changed): void {
    if (due && this.#runtime.fenced) this.dispatcher.worker.wake();
    else if (due) this.dispatcher.offer(due);
    // What the alarm is set for may be gone, and must not keep the process alive.
    else if (this.#alarm) this.#recheck ??= realTime.after(RECHECK_MS, this.#look);
  }

  readonly #look = (): void => {
    this.#recheck = undefined;
    this.dispatcher.worker.wake();
  };

  async read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }> {
    const { core, clock, fenced } = this.#runtime;
    const lt = numberKey(Math.floor(clock.now()) + 1);
    const [due, later] = (await pastDamage(core).scan([
      { ...index, gte, lt, limit: PAGE },
      { ...index, gte: gte > lt ? gte : lt, limit: 1 },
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
    this.close();
    const { clock, phase } = this.#runtime;
    if (key === undefined || phase !== 'running') return;
    const ring = (): void => {
      this.#alarm = undefined;
      this.dispatcher.worker.wake();
    };
    const ms = Math.min(keyNumber(key) - clock.now(), LONGEST_WAIT_MS);
    this.#alarm = { key, cancel: clock.after(ms, ring, true) };
  }

  close(): void {
    this.#alarm?.cancel();
    this.#alarm = undefined;
  }

  targetOf({ value }: Entry): unknown {
    const [prefix, name] = JSON.parse(textOf(value));
    return typeof name === 'string' ? prefix : undefined;
  }

  async deliver(turn: JournalTurn, { key: due, value }: Entry): Promise<void> {
    const [prefix, name] = JSON.parse(textOf(value)) as [string, string];
    const address = addressOf({ prefix, name });
    const entry = await turn.read(address);
    const [current, body] = entry ? splitHeader(entry.value) : [];
    // A record with no first line is damaged, not replaced, and fails to open below.
    if (body === undefined || (current !== due && current !== '')) {
      turn.stage().writes.push(deletion(index, due));
      return;
    }
    const open = (): string => turn.opened({ ...address, key: due }, body);
    await deliver(turn, 'timer', open, () => this.cancel(turn, name));
  }
}
