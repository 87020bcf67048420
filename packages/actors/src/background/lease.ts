import {
  type Address,
  type Check,
  deletion,
  type Entry,
  find,
  isUnchanged,
  PerdureError,
  token,
} from '@perdure/store';
import { leasePlace } from '../journal/layout.ts';
import { unlessConflict } from '../journal/reads.ts';
import { textOf } from '../journal/records.ts';
import type { Runtime } from '../runtime/runtime.ts';

type Held = [holder: string, until: number, lengthMs: number];
const FREE: Held = ['', 0, 0];

/**
 * Says which instance does some background work, so that the others do not repeat it in vain. Nothing
 * depends on it for being right: the conditions of each commit see to that. So the clocks need not agree.
 */
export class Lease {
  readonly #runtime: Runtime;
  readonly #address: Address;
  readonly #holder = token();
  #until = 0;

  constructor(runtime: Runtime, name: string) {
    this.#runtime = runtime;
    this.#address = { ...leasePlace, key: name };
  }

  /** Takes or renews the lease, unless another instance has it. Call it only when there is work. */
  async hold(): Promise<boolean> {
    const { core, settings } = this.#runtime;
    const now = Date.now();
    if (!core.capabilities.shared || this.#until - now > settings.leaseMs / 2) return true;
    const checks: Check[] = [];
    try {
      const entry = await find(core, this.#address);
      const [holder, until, lengthMs] = entry ? (JSON.parse(textOf(entry.value)) as Held) : FREE;
      // A lease that ends too far ahead comes from a clock that is wrong.
      if (holder !== this.#holder && until > now && until < now + 2 * lengthMs) return false;
      checks.push(isUnchanged(this.#address, entry));
    } catch (error) {
      // One that is damaged is written over, or the work would never be done again.
      if (error instanceof PerdureError && error.code !== 'CORRUPT') throw error;
    }
    const held: Held = [this.#holder, now + settings.leaseMs, settings.leaseMs];
    const writes = [{ ...this.#address, value: JSON.stringify(held) }];
    const won = await unlessConflict(this.#runtime, { writes, checks });
    this.#until = won ? held[1] : 0;
    return won;
  }

  /** Lets another instance take over at once. If that fails, it takes over a little later. */
  async release(): Promise<void> {
    if (this.#until <= Date.now()) return;
    this.#until = 0;
    const address = this.#address;
    await unlessConflict(this.#runtime, {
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
