import { defer, microtask } from '../clock.ts';
import type { Driver, DriverReader } from '../driver.ts';
import { asPerdureError, hasCode, PerdureError } from '../errors.ts';
import { Conflict, judge, lookIn } from './checks.ts';
import { type Change, type Check, type Done, isWriting } from './core.ts';
import { EXPIRY_FAMILY } from './expiry.ts';
import { PendingChange, takeGroup } from './group.ts';
import type { GroupWriter } from './group-writer.ts';
import { Reader, type ReaderSettings } from './reader.ts';

/** With this many changes waiting, the next group is worth its sync without those whom the last one sets free. */
const AMPLE_CHANGES = 200;

const NOT_STORED = 'Nothing was stored, because the write failed';

/** Undefined for success. */
type Outcome = PerdureError | undefined;

type Reads = DriverReader & Pick<Driver, 'view'>;

/** What is left of a group, in its order: the changes that commit now, and those that go back into the queue. */
export interface Diversion {
  readonly now: PendingChange[];
  readonly later: PendingChange[];
}

export interface CommitterHost {
  readonly counts: { writes: number; commits: number; conflicts: number };
  openFamily(name: string): Promise<void>;
  /** May take some changes of a group elsewhere. Undefined if it leaves the group as it is. */
  divert?(group: PendingChange[]): Diversion | undefined;
}

/** Where a store's changes go. */
export interface Commits {
  /** The driver did not answer its last commit at once. */
  readonly overlaps: boolean;
  /** What a write is refused with, once a sync has failed. */
  readonly refusal: PerdureError | undefined;
  submit(change: Change, done: Done): void;
  /** Resolves once all that was submitted has ended. */
  drained(): Promise<void>;
}

/** Group commit: whatever arrives during one commit goes into the next, and shares its sync. */
export class Committer implements Commits {
  readonly #driver: Reads;
  readonly #writer: GroupWriter;
  readonly #settings: ReaderSettings;
  readonly #host: CommitterHost;
  #queue: PendingChange[] = [];
  /** The last group and its outcomes, until those who submitted it are told. */
  #untold: [PendingChange[], Outcome[]] | undefined;
  #busy = false;

  constructor(driver: Reads, writer: GroupWriter, settings: ReaderSettings, host: CommitterHost) {
    this.#driver = driver;
    this.#writer = writer;
    this.#settings = settings;
    this.#host = host;
  }

  get overlaps(): boolean {
    return this.#writer.overlaps;
  }

  get refusal(): PerdureError | undefined {
    return this.#writer.failure && refusal(this.#writer.failure);
  }

  drained(): Promise<void> {
    return new Promise((resolve) => this.submit({ writes: [] }, () => resolve()));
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
    const taken = takeGroup(this.#queue);
    const diversion = this.#host.divert?.(taken);
    if (diversion?.later.length) this.#queue = diversion.later.concat(this.#queue);
    const group = diversion?.now ?? taken;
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
    const isReading = !group.some(({ change }) => isWriting(change));
    if (!isReading && this.#writer.failure) return this.#singly(group);
    const verdicts: (Check | undefined)[] = [];
    try {
      if (isReading) return this.#counted(group, await this.#judgeUnlocked(group));
      if (group.some(({ expires }) => expires)) await this.#host.openFamily(EXPIRY_FAMILY);
      if (await this.#writer.write(group, verdicts)) this.#host.counts.commits++;
      return this.#counted(group, verdicts);
    } catch (cause) {
      const error = asPerdureError(cause, 'STORE', NOT_STORED);
      // Checks that failed may have failed against writes that are now lost, so they prove nothing either.
      if (verdicts.length > 0) return verdicts.map((failed) => (failed ? notStored(error) : error));
      // One change's damaged entry must not fail the others.
      return group.length > 1 && hasCode(error, 'CORRUPT') ? this.#singly(group) : group.map(() => error);
    }
  }

  async #singly(group: readonly PendingChange[]): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const pending of group) {
      const refused = isWriting(pending.change) ? this.refusal : undefined;
      const own = refused ? [refused] : await this.#outcomes([pending]);
      if (own.length === 0) break;
      outcomes.push(own[0]);
    }
    return outcomes;
  }

  /** Changes that only check need no write lock; only several checks of one change need one point in time. */
  async #judgeUnlocked(group: readonly PendingChange[]): Promise<(Check | undefined)[]> {
    const now = this.#settings.clock.now();
    const isComposite = group.some(({ change: { checks = [] } }) => checks.length > 1);
    const view = isComposite ? await this.#driver.view() : undefined;
    try {
      const source = new Reader(view ?? this.#driver, this.#settings, async (call) => call());
      return await judge(group, lookIn(source), now);
    } finally {
      await view?.release();
    }
  }

  #counted(group: readonly PendingChange[], verdicts: readonly (Check | undefined)[]): Outcome[] {
    const { counts } = this.#host;
    return verdicts.map((failed, i) => {
      if (failed) counts.conflicts++;
      else if (isWriting((group[i] as PendingChange).change)) counts.writes++;
      return failed && new Conflict(failed);
    });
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
