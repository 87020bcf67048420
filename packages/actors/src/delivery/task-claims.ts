import { actorName } from '@perdure/journal';
import { type Address, PerdureError, type Source, sameEntry } from '@perdure/store';
import { slotOf } from './schedule.ts';
import type { Attempt } from './task-attempt.ts';

/** The attempts of one task that this instance has claimed, and whether they are still its own. */
export class Claims {
  /** The entries whose attempts were aborted because this instance was taken for dead. Those attempts count. */
  readonly forfeited: Set<string> = new Set();
  readonly #task: string;
  readonly #place: Omit<Address, 'key'>;
  /** By the key of their entry, and the latest by actor and name. */
  readonly #attempts = new Map<string, Attempt>();
  readonly #named = new Map<string, Attempt>();
  /** Those that have finished during a read, which may still show their entries. */
  #finished: Attempt[] | undefined;
  readonly #doubted = new Set<Attempt>();

  constructor(task: string, place: Omit<Address, 'key'>) {
    this.#task = task;
    this.#place = place;
  }

  get size(): number {
    return this.#attempts.size - (this.#finished?.length ?? 0);
  }

  get(key: string): Attempt | undefined {
    return this.#attempts.get(key);
  }

  all(): Attempt[] {
    return [...this.#attempts.values()];
  }

  add(attempt: Attempt): void {
    this.forfeited.delete(attempt.entry.key);
    this.#attempts.set(attempt.entry.key, attempt);
  }

  /** From now on, it is what its name stands for. Tells whether that puts another attempt in doubt. */
  name(attempt: Attempt): boolean {
    const replaces = this.doubt(attempt.prefix, attempt.name);
    this.#named.set(slotOf(attempt), attempt);
    return replaces;
  }

  /** An actor may have cancelled or replaced what it had under a name. Tells whether that calls for a `verify`. */
  doubt(prefix: string, name: string): boolean {
    const attempt = this.#named.get(slotOf({ prefix, name }));
    if (attempt === undefined) return false;
    attempt.isDoubted = true;
    if (!attempt.hasEnded) this.#doubted.add(attempt);
    return !attempt.hasEnded;
  }

  finish(attempt: Attempt): void {
    if (this.#finished) this.#finished.push(attempt);
    else this.#attempts.delete(attempt.entry.key);
    const slot = slotOf(attempt);
    if (this.#named.get(slot) === attempt) this.#named.delete(slot);
  }

  /** Until `endRead`, the attempts that finish stay known. */
  beginRead(): void {
    this.endRead();
    this.#finished = [];
  }

  endRead(): void {
    for (const { entry } of this.#finished ?? []) this.#attempts.delete(entry.key);
    this.#finished = undefined;
  }

  /** Aborts the attempts that were cancelled, or that others have taken this instance's silence for dead. */
  async verify(source: Source, all: boolean, isRegistered: boolean): Promise<void> {
    const doubted = [...this.#doubted];
    const running = (all || !isRegistered ? this.all() : doubted).filter(
      ({ isEarly, hasEnded, aborted }) => !isEarly && !hasEnded && !aborted,
    );
    // One that is doubted again during the read is looked at again.
    this.#doubted.clear();
    const addresses = running.map(({ entry }) => ({ ...this.#place, key: entry.key }));
    const entries = await (running.length > 0 ? source.get(addresses) : Promise.resolve([])).catch(
      (error: unknown) => {
        for (const attempt of doubted) this.#doubted.add(attempt);
        throw error;
      },
    );
    for (const [i, attempt] of running.entries()) {
      const isSame = sameEntry(entries[i], attempt.entry);
      if (isSame && isRegistered) continue;
      if (isSame) this.forfeited.add(attempt.entry.key);
      const why = entries[i]
        ? 'was taken over, because this instance was silent for longer than leaseMs'
        : 'was cancelled';
      attempt.abort(
        new PerdureError('STOPPED', `The task ${this.#task} of ${actorName(attempt.prefix)} ${why}`),
      );
    }
  }
}
