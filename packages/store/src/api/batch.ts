import type { Batch, Collection, Entry, PutOptions, State } from '../contract.ts';
import { isAbsent, isLast, isPresent } from '../core/checks.ts';
import { type Check, type Core, commit, deletion, type Write } from '../core/core.ts';
import type { Address } from '../driver.ts';
import { describe, PerdureError } from '../errors.ts';
import { checkSize, limits } from '../limits.ts';
import type { Access } from './access.ts';
import { ownBytes, putOf } from './arguments.ts';
import { Handle, StoredCollection } from './collection.ts';

type Target = Collection | State;

/** What a write counts towards the limit of a batch. */
export function sizeOf({ prefix, key, value }: Write): number {
  return prefix.length + key.length + (value?.length ?? 0);
}

export class WriteBatch implements Batch {
  readonly #core: Core;
  readonly #owns: (access: Access) => boolean;
  readonly #writes: Write[] = [];
  readonly #checks: Check[] = [];
  #bytes = 0;
  /** The first invalid step. It is kept for `commit`, so that a batch with a step missing never commits. */
  #error: unknown;
  #committed = false;

  constructor(core: Core, owns: (access: Access) => boolean) {
    this.#core = core;
    this.#owns = owns;
  }

  put(target: Target, ...args: unknown[]): Batch {
    return this.#step(target, args, (address, [value, options]) =>
      this.#add(putOf(address, value as Uint8Array, options as PutOptions, this.#core.clock.now())),
    );
  }

  del(target: Target, ...args: unknown[]): Batch {
    return this.#step(target, args, (address) => this.#add(deletion(address, address.key)));
  }

  ifAbsent(target: Target, ...args: unknown[]): Batch {
    return this.#step(target, args, (address) => this.#checks.push(isAbsent(address)));
  }

  ifPresent(target: Target, ...args: unknown[]): Batch {
    return this.#step(target, args, (address) => this.#checks.push(isPresent(address)));
  }

  ifEquals(target: Target, ...args: unknown[]): Batch {
    return this.#step(target, args, (address, [value]) => {
      const expected = ownBytes(value as Uint8Array, address);
      const holds = (entry: Entry | undefined): boolean =>
        !!entry && Buffer.compare(entry.value, expected) === 0;
      this.#checks.push({ address, holds, presumed: [{ key: address.key, value: expected }] });
    });
  }

  ifLast(collection: Collection, key: string | undefined): Batch {
    return this.#step(collection, [key === undefined ? '' : key], ({ family, prefix }) =>
      this.#checks.push(isLast(family, prefix, key)),
    );
  }

  async commit(): Promise<void> {
    this.#assertUnused();
    this.#committed = true;
    if (this.#error) throw this.#error;
    return commit(this.#core, { writes: this.#writes, checks: this.#checks });
  }

  /** A collection's steps start with a key, and a state's do not. */
  #step(target: Target, args: unknown[], step: (address: Address, rest: unknown[]) => void): Batch {
    this.#assertUnused();
    if (this.#error) return this;
    try {
      if (!(target instanceof Handle) || !this.#owns(target.access)) {
        const what =
          target instanceof Handle ? 'one of another store, a view or a transaction' : describe(target);
        throw new PerdureError(
          'STORE',
          `A batch takes the collections and states of its own store, not ${what}`,
        );
      }
      if (target instanceof StoredCollection) step(target.at(args[0] as string, 'STORE'), args.slice(1));
      else step(target.at('', 'STORE'), args);
    } catch (error) {
      this.#error = error;
      this.#writes.length = 0;
    }
    return this;
  }

  #add(write: Write): void {
    this.#bytes += sizeOf(write);
    checkSize(this.#bytes, limits.batchBytes, 'The batch');
    this.#writes.push(write);
  }

  #assertUnused(): void {
    if (this.#committed)
      throw new PerdureError('CLOSED', 'This batch was already committed: start a new one');
  }
}
