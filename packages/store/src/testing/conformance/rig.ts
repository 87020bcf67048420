import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Collection, DbManager, IterOptions, StoreOptions } from '../../contract.ts';
import { type ErrorCode, PerdureError } from '../../errors.ts';
import type { ManualClock } from '../manual-clock.ts';

/** A place for one store, empty at first. */
export interface ConformanceTarget {
  /** Opens the store with these options. A persistent backend finds what an earlier call left. */
  open(options: StoreOptions): Promise<DbManager>;
  /** Opens a new store from what `backup()` wrote. Needed if the backend declares `backup`. */
  restore?(directory: string, options: StoreOptions): Promise<DbManager>;
  /** Removes all that the target made. The stores are stopped by then. */
  dispose?(): void | Promise<void>;
}

/** What a case works with. */
export interface Rig {
  readonly db: DbManager;
  /** A collection of `db`. */
  readonly items: Collection;
  readonly clock: ManualClock;
  /** Opens the same store once more. */
  open(options?: StoreOptions): Promise<DbManager>;
  /** Stops the store and opens it again; one that is not persistent stays open instead. */
  reopen(): Promise<DbManager>;
  restore(directory: string): Promise<DbManager>;
  /** An empty directory that is removed afterwards. */
  directory(): Promise<string>;
}

export type Cases = Record<string, (rig: Rig) => Promise<void>>;

export function bytes(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

export function text(value: Uint8Array | undefined): string | undefined {
  return value && new TextDecoder().decode(value);
}

/** Puts each key with itself as the value. */
export async function fill(collection: Collection, keys: Iterable<string>, ttlMs?: number): Promise<void> {
  await Promise.all(Array.from(keys, (key) => collection.put(key, bytes(key), { ttlMs })));
}

export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${i}`.padStart(6, '0'));
}

export async function keysOf(collection: Collection, options?: IterOptions): Promise<string[]> {
  const keys: string[] = [];
  for await (const { key } of collection.iter(options)) keys.push(key);
  return keys;
}

export async function fails(promise: Promise<unknown>, code: ErrorCode, message = /./): Promise<void> {
  await assert.rejects(promise, (error) => {
    assert.ok(error instanceof PerdureError, `Expected a PerdureError, not ${error}`);
    assert.equal(error.code, code, error.message);
    assert.match(error.message, message);
    return true;
  });
}

export async function eventually(holds: () => Promise<boolean>): Promise<void> {
  for (let tries = 0; !(await holds()); tries++) {
    assert.ok(tries < 3000, 'The condition never came true');
    await sleep(10);
  }
}
