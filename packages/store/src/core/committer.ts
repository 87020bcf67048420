import type { Driver, DriverReader, DriverWriter, RowWrite } from '../driver.ts';
import { asPerdureError, hasCode, messageOf, PerdureError } from '../errors.ts';
import { MiB } from '../limits.ts';
import { Conflict, judge } from './checks.ts';
import type { Change, Check, Done, Source, Tally, Write } from './core.ts';
import { seal } from './envelope.ts';
import { EXPIRY_FAMILY, expiryMark } from './expiry.ts';
import { Reader, type ReaderSettings } from './reader.ts';
import { Tails } from './tails.ts';

/** A group stops taking members at these sizes. They bound memory and the time that the event loop is held. */
const GROUP_WRITES = 4096;
const GROUP_BYTES = 16 * MiB;

interface Member {
  readonly change: Change;
  readonly done: Done;
}

export interface CommitterHost {
  openFamily(name: string): Promise<void>;
  /** Writing has ended for good. */
  failed(error: PerdureError): void;
}

/** Group commit: whatever arrives during one commit goes into the next, and shares its sync. */
export class Committer {
  readonly counts = { writes: 0, commits: 0, conflicts: 0 };
  /** The driver did not answer its last commit at once. */
  overlaps = false;
  readonly #driver: Driver;
  readonly #settings: ReaderSettings;
  readonly #host: CommitterHost;
  readonly #tails = new Tails();
  #queue: Member[] = [];
  #busy = false;
  #failure: PerdureError | undefined;

  constructor(driver: Driver, settings: ReaderSettings, host: CommitterHost) {
    this.#driver = driver;
    this.#settings = settings;
    this.#host = host;
  }

  /** What a write is refused with, once a sync has failed. */
  get refusal(): PerdureError | undefined {
    return this.#failure && refusal(this.#failure);
  }

  submit(change: Change, done: Done): void {
    this.#queue.push({ change, done });
    if (!this.#busy) this.#schedule();
  }

  /** Not a timer: the group starts within this turn of the event loop, with all that the turn submits. */
  #schedule(): void {
    this.#busy = true;
    setImmediate(this.#next);
  }

  readonly #next = async (): Promise<void> => {
    const group = this.#take();
    const outcomes = await this.#outcomes(group.map(({ change }) => change));
    if (outcomes.length < group.length) this.#queue = group.slice(outcomes.length).concat(this.#queue);
    if (this.#queue.length > 0) this.#schedule();
    else this.#busy = false;
    for (let i = 0; i < outcomes.length; i++) (group[i] as Member).done(outcomes[i]);
  };

  #take(): Member[] {
    let count = 0;
    let writes = 0;
    let bytes = 0;
    for (const { change } of this.#queue) {
      writes += change.writes.length || 1;
      for (const { value } of change.writes) bytes += value?.length ?? 0;
      if (count > 0 && (writes > GROUP_WRITES || bytes > GROUP_BYTES)) break;
      count++;
    }
    return this.#queue.splice(0, count);
  }

  /** How each change ended. The list is short if the last changes have to wait for the next group. */
  async #outcomes(changes: readonly Change[]): Promise<(PerdureError | undefined)[]> {
    const outcomes: (PerdureError | undefined)[] = [];
    try {
      await this.#commit(changes, outcomes);
      return outcomes;
    } catch (cause) {
      const error = asPerdureError(cause, 'STORE', 'Nothing was stored, because the write failed');
      // Checks that failed may have failed against writes that are now lost, so they prove nothing either.
      if (outcomes.length > 0) return outcomes.map((conflict) => (conflict ? notStored(error) : error));
      if (changes.length === 1) return [error];
      // One member's damaged entry must not fail the others.
      if (!hasCode(error, 'CORRUPT')) return changes.map(() => error);
      for (const change of changes) outcomes.push(...(await this.#outcomes([change])));
      return outcomes;
    }
  }

  /** Fills `outcomes` once the checks are judged, and throws if the group then fails. */
  async #commit(changes: readonly Change[], outcomes: (PerdureError | undefined)[]): Promise<void> {
    if (!changes.some(isWriting)) {
      for (const failed of await this.#judgeUnlocked(changes)) outcomes.push(this.#verdict(failed));
      return;
    }
    if (this.#failure) {
      for (const change of changes) {
        outcomes.push(isWriting(change) ? refusal(this.#failure) : (await this.#outcomes([change]))[0]);
      }
      return;
    }
    if (changes.some(({ writes }) => writes.some(({ expiresAt }) => expiresAt !== undefined))) {
      await this.#host.openFamily(EXPIRY_FAMILY);
    }

    const writer = await this.#driver.begin();
    let passed: Change[];
    let writes: Write[];
    let rows: RowWrite[];
    try {
      const source = this.#lockedSource(writer);
      for (const failed of await judge(changes, source, this.#settings.clock.now())) {
        outcomes.push(this.#verdict(failed));
      }
      passed = changes.filter((_, i) => i < outcomes.length && outcomes[i] === undefined);
      writes = await writesOf(passed, source);
      rows = writes.map((write) => seal(write, this.#settings.withChecksum));
    } catch (error) {
      await writer.abort();
      throw error;
    }
    if (rows.length === 0) return writer.abort();
    try {
      const committing = writer.commit(rows);
      this.overlaps = committing !== undefined;
      await committing;
    } catch (error) {
      this.#tails.forget();
      throw hasCode(error, 'STORE') || hasCode(error, 'CORRUPT') ? error : this.#unknownOutcome(error);
    }
    this.#tails.stored(writes);
    this.counts.commits++;
    for (const change of passed) if (isWriting(change)) this.counts.writes++;
  }

  /** Changes that only check need no write lock; only several checks of one change need one point in time. */
  async #judgeUnlocked(changes: readonly Change[]): Promise<(Check | undefined)[]> {
    const now = this.#settings.clock.now();
    const view = changes.some(({ checks = [] }) => checks.length > 1) ? await this.#driver.view() : undefined;
    try {
      return await judge(changes, this.#source(view ?? this.#driver), now);
    } finally {
      await view?.release();
    }
  }

  #source(rows: DriverReader): Source {
    return new Reader(rows, this.#settings, async (call) => call());
  }

  #lockedSource(writer: DriverWriter): Source {
    const source = this.#source(writer);
    if (!this.#driver.capabilities.shared || writer.undisturbed) return this.#tails.over(source);
    this.#tails.forget();
    return source;
  }

  #verdict(failed: Check | undefined): PerdureError | undefined {
    if (failed === undefined) return undefined;
    this.counts.conflicts++;
    return new Conflict(failed);
  }

  #unknownOutcome(cause: unknown): PerdureError {
    const { reconnects } = this.#driver.capabilities;
    const remedy = reconnects ? 'Read to see which' : 'Reopen the store, and read to see which';
    const error = hasCode(cause, 'OUTCOME_UNKNOWN')
      ? cause
      : new PerdureError(
          'OUTCOME_UNKNOWN',
          `The write may or may not be stored, because its commit failed: ${messageOf(cause)}. ${remedy}`,
          { cause },
        );
    // After a failed sync the system may have dropped the unwritten pages, and a later sync would succeed.
    if (!reconnects) {
      this.#failure = error;
      this.#host.failed(error);
    }
    return error;
  }
}

/** All that a group stores: its members' writes, the marks of those that expire, and what the tallies add. */
async function writesOf(changes: readonly Change[], source: Source): Promise<Write[]> {
  const all: Write[] = [];
  const add = (write: Write): void => {
    all.push(write);
    if (write.expiresAt !== undefined) all.push(expiryMark(write, write.expiresAt));
  };
  const tallies = new Map<string, [Tally<never>, unknown[]]>();
  for (const { writes, notes = [] } of changes) {
    for (const write of writes) add(write);
    for (const { tally, note } of notes) {
      if (!tallies.get(tally.kind)?.[1].push(note)) tallies.set(tally.kind, [tally, [note]]);
    }
  }
  for (const [tally, notes] of tallies.values()) {
    for (const write of await tally.writesFor(notes as never[], source)) add(write);
  }
  return all;
}

export function isWriting({ writes, notes }: Change): boolean {
  return writes.length > 0 || (notes !== undefined && notes.length > 0);
}

function notStored(cause: PerdureError): PerdureError {
  return new PerdureError('STORE', 'Nothing was stored, because the commit that this write shared failed', {
    cause,
  });
}

function refusal(cause: PerdureError): PerdureError {
  return new PerdureError(
    'READ_ONLY',
    'Nothing was stored: after a failed sync the store takes no more writes. Check the disk, and reopen the store',
    { cause },
  );
}
