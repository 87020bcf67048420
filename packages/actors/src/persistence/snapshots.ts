import { families, missingFields, removedFieldsWrite, snapshotWrite, trimAddress } from '@perdure/journal';
import { checkSize, isLast, limits, type PerdureError, type Write } from '@perdure/store';
import type { Log } from '../background/worker.ts';
import type { Identity } from '../kernel/observer.ts';
import type { DataKey } from './data-key.ts';
import type { Storage } from './storage.ts';
import type { Trimmers } from './trim.ts';
import type { Entity, PersistentTurn } from './turn.ts';

/** Without periodic snapshots, one that no longer serves is still replaced after a replay of this many events. */
const LONG_REPLAY = 100;

/** Decides when an actor's state is stored, and hears how that ended. */
export class Snapshots {
  stored = 0;
  readonly #storage: Storage;
  readonly #log: Log;
  readonly #trimmers: Pick<Trimmers, 'wake'>;
  readonly #aside = new Set<Promise<void>>();

  constructor(storage: Storage, log: Log, trimmers: Pick<Trimmers, 'wake'>) {
    this.#storage = storage;
    this.#log = log;
    this.#trimmers = trimmers;
  }

  /** The writes that store the state after a turn, if that is due. */
  after({ actor, events, wantsSnapshot }: PersistentTurn): Write[] | undefined {
    const isDue = wantsSnapshot || (events && actor.head.sinceSnapshot >= actor.behavior.snapshot.every);
    return isDue ? this.#capture(actor) : undefined;
  }

  /** Spares the next waking a long replay, also if the actor gets only queries. No command waits for it. */
  afterRecovery(actor: Entity, key: DataKey): void {
    const { head, behavior } = actor;
    const most = head.ignored ? Math.min(behavior.snapshot.every, LONG_REPLAY) : behavior.snapshot.every;
    // The store reports its own failures, and the next waking tries again.
    if (head.sinceSnapshot >= most || head.lacking?.replayed) this.#storeAside(actor, key, () => {});
  }

  /** The actor leaves memory, with all its turns stored. */
  atStop(actor: Entity, key: DataKey): void {
    if (!actor.behavior.snapshot.onStop || actor.head.sinceSnapshot === 0) return;
    this.#storeAside(actor, key, (error) => {
      if (error.code !== 'CONFLICT' && error.code !== 'CLOSED') this.refused(actor, error);
    });
  }

  /** Resolves once the snapshots that no command waits for have ended. */
  flushed(): Promise<unknown> {
    return Promise.all(this.#aside);
  }

  #storeAside(actor: Entity, key: DataKey, failed: (error: PerdureError) => void): void {
    // A key that is not stored yet comes with the first command that writes.
    const writes = this.#storage.core.readOnly || key.isNew ? undefined : this.#capture(actor);
    if (writes === undefined) return;
    // On any store, since the actor may leave memory, and be erased, before this is stored.
    const checks = [isLast(families.events, actor.prefix, actor.head.lastKey)];
    const storing = new Promise<void>((resolve) =>
      this.#storage.submit({ writes, checks }, (error) => {
        this.#aside.delete(storing);
        this.ended(actor, error !== undefined);
        if (error) failed(error);
        resolve();
      }),
    );
    this.#aside.add(storing);
  }

  refused({ title }: Identity, error: unknown): void {
    this.#log.error(error, `The snapshot of ${title} was not stored`);
  }

  /** A commit with a snapshot has ended. It may be stored even if that failed. */
  ended({ behavior }: Identity, failed: boolean): void {
    this.#trimmers.wake(behavior);
    if (!failed) this.stored++;
  }

  /** A state that cannot be stored is reported, and no more. */
  #capture(actor: Entity): Write[] | undefined {
    const { behavior, head, prefix, id } = actor;
    // The state holds something that no event explains. The recovery that follows makes up for this snapshot.
    if (actor.stale) return undefined;
    head.sinceSnapshot = 0;
    if (head.lastKey === undefined) return undefined;
    try {
      const state = this.#storage.codecs.encode(head.state, 'INVALID_EVENT', 'The state');
      checkSize(Buffer.byteLength(state), limits.valueBytes, 'The state');
      const text = `[${behavior.snapshot.version},${head.at},${state}]`;
      const writes = [snapshotWrite(prefix, head.lastKey, text, actor.cipher)];
      const removed = missingFields(behavior, id, head.state);
      if (removed.length > 0) writes.push(removedFieldsWrite(prefix, head.lastKey, removed));
      if (behavior.snapshot.trim) writes.push({ ...trimAddress(behavior.name, id), value: `${head.seq}` });
      return writes;
    } catch (error) {
      this.refused(actor, error);
      return undefined;
    }
  }
}
