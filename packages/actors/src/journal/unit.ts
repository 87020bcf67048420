import { type Change, type Check, type Claim, MiB, type Write, Written } from '@perdure/store';
import type { JournalTurn, Noted } from './journal-turn.ts';

/** A unit takes no more turns past these sizes, so that one busy actor cannot swell a group. */
const FULL_WRITES = 2048;
const FULL_BYTES = 4 * MiB;

/** Stands for every list of a unit until that gets its first item. Nothing is ever added to it. */
const NONE: never[] = [];

/** The turns of one actor that commit together: all that ended while its last unit was on its way. */
export class Unit implements Change {
  turns: JournalTurn[] = NONE;
  writes: Write[] = NONE;
  notes: Noted[] = NONE;
  checks: Check[] = NONE;
  readonly claim: Claim;
  /** The writes that later turns may want to read. */
  readable: Written | undefined;
  /** Kept apart, since the events are worth storing without it. */
  snapshot: Write[] | undefined;
  /** Those who wait for the unit to end. */
  waiters: (() => void)[] | undefined;
  /** The actor's last sequence number and last key before this unit. */
  readonly baseSeq: number;
  readonly baseKey: string | undefined;
  events = 0;
  #bytes = 0;

  constructor(claim: Claim, baseSeq: number, baseKey: string | undefined) {
    this.claim = claim;
    this.baseSeq = baseSeq;
    this.baseKey = baseKey;
  }

  get isFull(): boolean {
    return this.writes.length + this.notes.length >= FULL_WRITES || this.#bytes >= FULL_BYTES;
  }

  get isWriting(): boolean {
    return this.writes.length + this.notes.length > 0 || this.snapshot !== undefined;
  }

  add(turn: JournalTurn): void {
    const { events, extras } = turn;
    this.turns = appended(this.turns, turn);
    this.#bytes += turn.bytes;
    if (events) {
      for (const write of events) this.write(write);
      this.events += events.length;
    }
    if (extras === undefined) return;
    // Checks see the store before the unit. What the unit itself wrote there needs none.
    for (const check of extras.checks) if (!this.readable?.at(check.address)) this.check(check);
    for (const write of extras.writes) this.write(write);
    for (const note of extras.notes) this.note(note);
    this.readable ??= new Written();
    this.readable.add(extras.writes);
  }

  write(write: Write): void {
    this.writes = appended(this.writes, write);
  }

  note(note: Noted): void {
    this.notes = appended(this.notes, note);
  }

  check(check: Check): void {
    this.checks = appended(this.checks, check);
  }

  change(): Change {
    const { writes, snapshot, checks, notes, claim } = this;
    return snapshot ? { writes: writes.concat(snapshot), checks, notes, claim } : this;
  }
}

/** Most lists never get a second item, and a push to an empty array makes room for seventeen. */
function appended<T>(list: T[], item: T): T[] {
  if (list === NONE) return [item];
  list.push(item);
  return list;
}
