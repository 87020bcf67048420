import { encode, snapshotWrite, trimAddress } from '@perdure/journal';
import { checkSize, limits, type Write } from '@perdure/store';
import type { Log } from '../background/worker.ts';
import type { Identity } from '../kernel/observer.ts';
import type { Trimmers } from './trim.ts';
import type { PersistentTurn } from './turn.ts';

/** Decides when an actor's state is stored, and hears how that ended. */
export class Snapshots {
  stored = 0;
  readonly #log: Log;
  readonly #trimmers: Pick<Trimmers, 'wake'>;

  constructor(log: Log, trimmers: Pick<Trimmers, 'wake'>) {
    this.#log = log;
    this.#trimmers = trimmers;
  }

  /** The writes that store the state after a turn, if that is due. One that cannot be stored is only reported. */
  after({ actor, events, wantsSnapshot }: PersistentTurn): Write[] | undefined {
    const { behavior, head } = actor;
    if (!wantsSnapshot && !(events && head.sinceSnapshot >= behavior.snapshot.every)) return undefined;
    head.sinceSnapshot = 0;
    if (head.lastKey === undefined) return undefined;
    try {
      const state = encode(head.state, 'INVALID_EVENT', 'The state');
      checkSize(Buffer.byteLength(state), limits.valueBytes, 'The state');
      const text = `[${behavior.snapshot.version},${head.at},${state}]`;
      const writes = [snapshotWrite(actor.prefix, head.lastKey, text, actor.cipher)];
      if (behavior.snapshot.trim)
        writes.push({ ...trimAddress(behavior.name, actor.id), value: `${head.seq}` });
      return writes;
    } catch (error) {
      this.refused(actor, error);
      return undefined;
    }
  }

  refused({ title }: Identity, error: unknown): void {
    this.#log.error(error, `The snapshot of ${title} was not stored`);
  }

  /** A commit with a snapshot has ended. It may be stored even if that failed. */
  ended({ behavior }: Identity, failed: boolean): void {
    this.#trimmers.wake(behavior);
    if (!failed) this.stored++;
  }
}
