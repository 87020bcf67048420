import { leasePlace, textOf } from '@perdure/journal';
import {
  type Address,
  type Check,
  type Core,
  deletion,
  type Entry,
  find,
  isUnchanged,
  PerdureError,
  realTime,
  token,
  unlessConflict,
} from '@perdure/store';

type Held = [holder: string, until: number, lengthMs: number];
const FREE: Held = ['', 0, 0];

export interface LeaseStore extends Pick<Core, 'submit'> {
  readonly core: Pick<Core, 'get' | 'capabilities'>;
}

/**
 * Says which instance does some background work, so that the others do not repeat it in vain. Nothing
 * depends on it for being right: the conditions of each commit see to that. So the clocks need not agree.
 */
export class Lease {
  readonly #store: LeaseStore;
  readonly #lengthMs: number;
  readonly #address: Address;
  readonly #holder = token();
  #until = 0;
  #taking: Promise<boolean> | undefined;

  constructor(store: LeaseStore, name: string, lengthMs: number) {
    this.#store = store;
    this.#lengthMs = lengthMs;
    this.#address = { ...leasePlace, key: name };
  }

  /** Takes or renews the lease, unless another instance has it. Call it only when there is work. */
  async hold(): Promise<boolean> {
    const left = this.#until - Date.now();
    // More than its length is left only after the clock was set back.
    if (!this.#store.core.capabilities.shared || (left > this.#lengthMs / 2 && left <= this.#lengthMs))
      return true;
    // Two renewals at once would conflict, and the loser would take the lease for lost.
    this.#taking ??= this.#take().finally(() => {
      this.#taking = undefined;
    });
    return this.#taking;
  }

  async #take(): Promise<boolean> {
    const now = Date.now();
    const checks: Check[] = [];
    try {
      const entry = await find(this.#store.core, this.#address);
      const [holder, until, lengthMs] = entry ? (JSON.parse(textOf(entry.value)) as Held) : FREE;
      // A lease that ends too far ahead comes from a clock that is wrong.
      if (holder !== this.#holder && until > now && until < now + 2 * lengthMs) return false;
      checks.push(isUnchanged(this.#address, entry));
    } catch (error) {
      // One that is damaged is written over, or the work would never be done again.
      if (error instanceof PerdureError && error.code !== 'CORRUPT') throw error;
    }
    const held: Held = [this.#holder, now + this.#lengthMs, this.#lengthMs];
    const writes = [{ ...this.#address, value: JSON.stringify(held) }];
    const won = await unlessConflict(this.#store, { writes, checks });
    this.#until = won ? held[1] : 0;
    return won;
  }

  /** Renews the lease, however long the work takes, until the function that it gives is called. */
  keep(): () => void {
    let cancel: (() => void) | undefined;
    const beat = (): void => {
      cancel = realTime.after(this.#lengthMs / 8, () => {
        // A renewal that fails only lets another instance join in, and the work itself reports the store's faults.
        if (this.#until > 0) void this.hold().catch(() => {});
        beat();
      });
    };
    if (this.#store.core.capabilities.shared) beat();
    return () => cancel?.();
  }

  /** Lets another instance take over at once. If that fails, it takes over a little later. */
  async release(): Promise<void> {
    await this.#taking?.catch(() => {});
    if (this.#until <= Date.now()) return;
    this.#until = 0;
    const address = this.#address;
    await unlessConflict(this.#store, {
      writes: [deletion(address, address.key)],
      checks: [
        {
          address,
          holds: (entry: Entry | undefined) =>
            entry !== undefined && textOf(entry.value).includes(`"${this.#holder}"`),
        },
      ],
    }).catch(() => {});
  }
}
