import { defer, microtask } from '../clock.ts';
import type { Driver, DriverReader, DriverWriter } from '../driver.ts';
import { asPerdureError, hasCode, messageOf, PerdureError } from '../errors.ts';
import { Conflict, judge } from './checks.ts';
import { type Change, type Check, type Done, isWriting, type Source } from './core.ts';
import type { Sealed } from './envelope.ts';
import { EXPIRY_FAMILY } from './expiry.ts';
import { PendingChange, rowsOfGroup, takeGroup } from './group.ts';
import { Reader, type ReaderSettings } from './reader.ts';
import { Tails } from './tails.ts';

/** With this many changes waiting, the next group is worth its sync without those whom the last one sets free. */
const AMPLE_CHANGES = 200;

const NOT_STORED = 'Nothing was stored, because the write failed';

/** Undefined for success. */
type Outcome = PerdureError | undefined;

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
  #queue: PendingChange[] = [];
  /** The last group and its outcomes, until those who submitted it are told. */
  #untold: [PendingChange[], Outcome[]] | undefined;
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
    try {
      this.#queue.push(new PendingChange(change, done, this.#settings.withChecksum));
    } catch (cause) {
      // Only a lack of memory gets here.
      microtask(() => done(asPerdureError(cause, 'STORE', NOT_STORED)));
      return;
    }
    if (!this.#busy) this.#schedule();
  }

  /** Not a timer: the group starts within this turn of the event loop, with all that the turn submits. */
  #schedule(): void {
    this.#busy = true;
    defer(this.#next);
  }

  readonly #next = async (): Promise<void> => {
    const group = takeGroup(this.#queue);
    const outcomes = await this.#outcomes(group);
    if (outcomes.length < group.length) this.#queue = group.slice(outcomes.length).concat(this.#queue);
    // A group that reaches no engine ends at once, and a run of those must not keep the event loop from turning.
    const loopHasTurned = this.#untold === undefined;
    this.#tell();
    this.#untold = [group, outcomes];
    if (loopHasTurned && this.overlaps && this.#queue.length >= AMPLE_CHANGES) {
      // The engine gets its next work first, or it would idle through all that the answers set off.
      defer(this.#tell);
      void this.#next();
      return;
    }
    if (this.#queue.length > 0) this.#schedule();
    else this.#busy = false;
    this.#tell();
  };

  readonly #tell = (): void => {
    if (this.#untold === undefined) return;
    const [group, outcomes] = this.#untold;
    this.#untold = undefined;
    for (let i = 0; i < outcomes.length; i++) (group[i] as PendingChange).done(outcomes[i]);
  };

  /** How each change ended. The list is short if the last ones have to wait for the next group. */
  async #outcomes(group: readonly PendingChange[]): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    try {
      await this.#commit(group, outcomes);
      return outcomes;
    } catch (cause) {
      const error = asPerdureError(cause, 'STORE', NOT_STORED);
      // Checks that failed may have failed against writes that are now lost, so they prove nothing either.
      if (outcomes.length > 0) return outcomes.map((conflict) => (conflict ? notStored(error) : error));
      if (group.length === 1) return [error];
      // One change's damaged entry must not fail the others.
      if (!hasCode(error, 'CORRUPT')) return group.map(() => error);
      for (const pending of group) outcomes.push(...(await this.#outcomes([pending])));
      return outcomes;
    }
  }

  /** Fills `outcomes` once the checks are judged, and throws if the group then fails. */
  async #commit(group: readonly PendingChange[], outcomes: Outcome[]): Promise<void> {
    const changes = group.map(({ change }) => change);
    if (!changes.some(isWriting)) {
      for (const failed of await this.#judgeUnlocked(changes)) outcomes.push(this.#verdict(failed));
      return;
    }
    if (this.#failure) {
      for (const pending of group) {
        outcomes.push(
          isWriting(pending.change) ? refusal(this.#failure) : (await this.#outcomes([pending]))[0],
        );
      }
      return;
    }
    if (group.some(({ expires }) => expires)) await this.#host.openFamily(EXPIRY_FAMILY);

    const writer = await this.#driver.begin(group.reduce((sum, { rows }) => sum + rows.length, 0));
    let passed: PendingChange[];
    let rows: Sealed[];
    try {
      const source = this.#lockedSource(writer);
      for (const failed of await judge(changes, source, this.#settings.clock.now())) {
        outcomes.push(this.#verdict(failed));
      }
      passed = group.filter((_, i) => i < outcomes.length && outcomes[i] === undefined);
      rows = await rowsOfGroup(passed, source, this.#settings.withChecksum);
    } catch (error) {
      await writer.abort();
      throw error;
    }
    if (rows.length === 0) return writer.abort();
    try {
      const committing = writer.commit(rows);
      this.overlaps = committing !== undefined;
      // Ahead of the outcome, while the engine works: a failure makes it forget all.
      this.#tails.stored(rows);
      await committing;
    } catch (error) {
      this.#tails.forget();
      throw hasCode(error, 'STORE') || hasCode(error, 'CORRUPT') ? error : this.#unknownOutcome(error);
    }
    this.counts.commits++;
    for (const { change } of passed) if (isWriting(change)) this.counts.writes++;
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

function notStored(cause: PerdureError): PerdureError {
  return new PerdureError('STORE', 'Nothing was stored, because the commit that this write shared failed', {
    cause,
  });
}

function refusal(cause: PerdureError): PerdureError {
  return new PerdureError(
    'READ_ONLY',
    'Nothing was stored: after a commit with an unknown outcome the store takes no more writes. Check the disk, and reopen the store',
    { cause },
  );
}
