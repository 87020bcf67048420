import {
  AS_STORED,
  applyNewEvent,
  type Cipher,
  CodecFailure,
  type Codecs,
  checkExpansion,
  currentState,
  type EventRecord,
  families,
  markerOf,
  missingFields,
  readEvent,
  readSnapshot,
  StoredForm,
  snapshotAddress,
  splitHeader,
  splitPrefix,
  unexplained,
  upgrade,
} from '@perdure/journal';
import { type Behavior, misfitsOf } from '@perdure/perdure/internal';
import { describe, type Entry, keyNumber, messageOf, quote } from '@perdure/store';
import { type Audit, type Opener, ofActor, type Problem } from './audit.ts';
import { ABSENT, differences } from './differences.ts';
import { Damage, probe, salvage } from './salvage.ts';

/** What the rehearsals of one store add up to, besides problems. */
export interface Coverage {
  replayed: number;
  compared: number;
  /** Snapshots that have no replay to be compared with, or that today's code passes over. */
  uncompared: number;
  /** Events that a schema refuses, which may only be because it transforms. */
  unjudged: number;
  firstUnjudged?: Problem;
}

/** One wrong line of code may spoil every event and every field, so an actor reports no more than this of each. */
const MOST = 10;

function whereCodecsGo({ isMissing }: CodecFailure): string {
  return isMissing ? '. The module has to export them as codecs' : '';
}

/** Wakes one actor with today's code, in memory only. Damage ends it in silence: the other checks name that. */
export class Rehearsal {
  readonly #audit: Audit;
  readonly #coverage: Coverage;
  readonly #behavior: Behavior;
  readonly #codecs: Codecs;
  readonly #prefix: string;
  readonly #id: string;
  /** A program's output is often kept, so it shows no value of an encrypted store. */
  readonly #showsValues: boolean;
  readonly #problems: Problem[] = [];
  /** By what they have in common: the index of each kind of problem with events. */
  readonly #kinds = new Map<string, number>();
  /** Undefined while the state cannot be known: after a trim or a failure, until a snapshot gives it. */
  #known: { state: unknown } | undefined;

  constructor(
    audit: Audit,
    coverage: Coverage,
    behavior: Behavior,
    codecs: Codecs,
    prefix: string,
    showsValues: boolean,
  ) {
    this.#audit = audit;
    this.#coverage = coverage;
    this.#behavior = behavior;
    this.#codecs = codecs;
    this.#prefix = prefix;
    this.#id = splitPrefix(prefix).id;
    this.#showsValues = showsValues;
  }

  async run(): Promise<Problem[]> {
    const prefix = this.#prefix;
    const { source } = this.#audit;
    const open = await this.#audit.openerFor(prefix);
    const stored = await probe(source, snapshotAddress(prefix));
    const snapshot = stored instanceof Damage ? undefined : stored;
    const anchor = snapshot && splitHeader(snapshot.value)[0];
    let last: number | undefined;
    let lives = false;
    let trimmed = false;
    for await (const page of salvage(source, { family: families.events, prefix })) {
      if (page instanceof Damage) return this.#problems;
      for (const entry of page) {
        const seq = keyNumber(entry.key);
        const marker = markerOf(entry);
        if (marker === undefined) {
          if (seq !== (last ?? 0) + 1) return this.#problems;
          if (!lives) this.#begin();
          if (!this.#take(entry, seq, open)) return this.#problems;
        }
        last = seq;
        lives = marker !== 'erased';
        trimmed ||= marker === 'trimmed';
        if (snapshot && entry.key === anchor) await this.#meet(snapshot, anchor, trimmed, open);
      }
      this.#audit.replaying(page.length);
    }
    if (lives) this.#coverage.replayed++;
    this.#end();
    return this.#problems;
  }

  #begin(): void {
    try {
      this.#known = { state: this.#codecs.clone(this.#behavior.initial(this.#id)) };
    } catch (error) {
      this.#problems.push(ofActor(this.#prefix, `initial fails: ${messageOf(error)}`));
    }
  }

  /** No record if it is damaged. If a codec fails on it, it is in its stored form. */
  #read<Stored>(
    open: Opener,
    value: Uint8Array,
    read: (cipher: Cipher, codecs: Codecs) => Stored,
  ): [Stored?, CodecFailure?] {
    let result: [Stored?, CodecFailure?] = [];
    open(value, (cipher) => {
      try {
        result = [read(cipher, this.#codecs)];
      } catch (error) {
        if (!(error instanceof CodecFailure)) throw error;
        result = [read(cipher, AS_STORED), error];
      }
    });
    return result;
  }

  /** False if the record cannot be read. */
  #take(entry: Entry, seq: number, open: Opener): boolean {
    const [record, failure] = this.#read(open, entry.value, (cipher, codecs) =>
      readEvent(this.#prefix, entry, cipher, codecs),
    );
    if (record === undefined) return false;
    if (failure) {
      this.#known = undefined;
      this.#report(record[0], seq, undefined, `cannot be read: ${failure.message}${whereCodecsGo(failure)}`);
      return true;
    }
    const behavior = this.#behavior;
    let doing = 'cannot be brought up to date';
    try {
      const type = upgrade(behavior, record);
      this.#judge(record, seq);
      doing = 'fails in apply';
      if (this.#known)
        this.#known.state = applyNewEvent(behavior, this.#id, type, this.#known.state, record[3]);
    } catch (error) {
      this.#known = undefined;
      this.#report(record[0], seq, undefined, `${doing}: ${messageOf(error)}`);
    }
    return true;
  }

  #judge([type, , , data]: EventRecord, seq: number): void {
    const shape = this.#behavior.events.get(type);
    const misfits = shape ? misfitsOf(shape, data, this.#codecs) : [];
    for (const { path, message, sure } of misfits) {
      const at = path.length === 0 ? '' : ` at ${quote(path.join('.'))}`;
      const problem = `does not fit its schema${at}: ${message.slice(0, 300)}`;
      if (sure) this.#report(type, seq, path.join('.'), `${problem} (add an upgrade)`);
      else this.#coverage.firstUnjudged ??= this.#ofEvent(type, seq, path.join('.'), problem);
    }
    if (misfits.some(({ sure }) => !sure)) this.#coverage.unjudged++;
  }

  #ofEvent(event: string, seq: number, path: string | undefined, problem: string): Problem {
    return { ...ofActor(this.#prefix, `${quote(event)} ${problem}`, seq), event, path };
  }

  /** Events with the same problem share one line. */
  #report(event: string, seq: number, path: string | undefined, problem: string): void {
    const kind = `${event} ${problem}`;
    const index = this.#kinds.get(kind);
    const first = index === undefined ? undefined : this.#problems[index];
    if (index !== undefined && first) {
      this.#problems[index] = { ...first, lastSeq: seq, count: (first.count ?? 1) + 1 };
    } else if (this.#kinds.size < MOST) {
      this.#kinds.set(kind, this.#problems.push(this.#ofEvent(event, seq, path, problem)) - 1);
    }
  }

  /** The replay has come to where the snapshot stands. */
  async #meet(snapshot: Entry, anchor: string, trimmed: boolean, open: Opener): Promise<void> {
    const [record, failure] = this.#read(open, splitHeader(snapshot.value)[1], (cipher, codecs) =>
      readSnapshot(this.#prefix, snapshot, cipher, codecs),
    );
    if (record === undefined) return;
    const report = (problem: string, path?: string): void =>
      void this.#problems.push({
        ...ofActor(this.#prefix, problem, keyNumber(anchor)),
        snapshot: true,
        path,
      });
    let state: unknown;
    try {
      if (failure) throw failure;
      state = currentState(this.#behavior, record[2], record[0]);
    } catch (error) {
      this.#coverage.uncompared++;
      if (failure && record[0] === this.#behavior.snapshot.version)
        report(`its snapshot cannot be read: ${failure.message}${whereCodecsGo(failure)}`);
      else if (trimmed)
        report(`the history is trimmed, and its snapshot cannot be used: ${messageOf(error)}`);
      return;
    }
    if (this.#known) {
      const upgraded = record[0] !== this.#behavior.snapshot.version;
      this.#compare(
        state,
        this.#known.state,
        upgraded ? 'mend snapshot.upgrade' : 'raise snapshot.version',
        report,
      );
      return;
    }
    this.#coverage.uncompared++;
    this.#known = { state };
    const missing = missingFields(this.#behavior, this.#id, state);
    if (missing.length === 0) return;
    for (const path of (await unexplained(this.#audit.source, this.#prefix, anchor, missing)).slice(0, MOST))
      report(
        `its snapshot lacks ${quote(path)}, which initial has (raise snapshot.version, and add it in snapshot.upgrade)`,
        path,
      );
  }

  #compare(
    state: unknown,
    replay: unknown,
    remedy: string,
    report: (problem: string, path?: string) => void,
  ): void {
    this.#coverage.compared++;
    try {
      checkExpansion(replay, 'The replayed state');
      let count = 0;
      for (const { path, stored, replayed } of differences(
        this.#codecs.exposed(state),
        this.#codecs.exposed(replay),
      )) {
        const at = path.length === 0 ? '' : ` at ${quote(path.join('.'))}`;
        const sides = `it has ${this.#shown(stored, 'a value')}, and the replay ${this.#shown(replayed, 'a value of its own')}`;
        report(`its snapshot differs from its replay${at}: ${sides} (${remedy})`, path.join('.'));
        if (++count === MOST) return;
      }
    } catch (error) {
      report(`its snapshot cannot be compared with its replay: ${messageOf(error)}`);
    }
  }

  #shown(value: unknown, hidden: string): string {
    if (value === ABSENT) return 'no such field';
    if (!this.#showsValues) return hidden;
    return value instanceof StoredForm
      ? `the ${value.$class[0]} ${describe(value.$class[1])}`
      : describe(value);
  }

  #end(): void {
    try {
      if (this.#known) this.#behavior.checkState?.(this.#known.state, this.#id, this.#codecs);
    } catch (error) {
      this.#problems.push(ofActor(this.#prefix, messageOf(error)));
    }
  }
}
