import { families, type Run } from '@perdure/journal';
import { type Address, type CommitHook, isLast, type PerdureError, type Write } from '@perdure/store';
import { endingOf } from '../kernel/tracer.ts';
import { Batch } from './batch.ts';
import type { DataKey } from './data-key.ts';
import type { Snapshots } from './snapshots.ts';
import type { Storage } from './storage.ts';
import type { Entity, PersistentTurn } from './turn.ts';

export interface PipelineHost {
  readonly storage: Storage;
  readonly feed: CommitHook<Run>;
  readonly snapshots: Snapshots;
}

/** The actor whose turns are stored. */
export interface Producer extends Entity {
  readonly key: DataKey;
  committed(batch: Batch): void;
  /** `later` are the turns that were built on the batch. They will not be stored either. */
  failed(batch: Batch, later: readonly PersistentTurn[], error: PerdureError): void;
}

/** Stores the turns of one actor, in order: one batch is in flight while the next fills. */
export class Pipeline {
  readonly #host: PipelineHost;
  readonly #actor: Producer;
  #open: Batch | undefined;
  #inFlight: Batch | undefined;

  constructor(host: PipelineHost, actor: Producer) {
    this.#host = host;
    this.#actor = actor;
  }

  get isEmpty(): boolean {
    return this.#open === undefined && this.#inFlight === undefined;
  }

  get isFull(): boolean {
    return this.#open?.isFull === true;
  }

  /** Takes a turn whose handler has ended, and moves the actor's head past it. */
  add(turn: PersistentTurn): void {
    const { head } = this.#actor;
    const { events } = turn;
    this.#open ??= new Batch(this.#host.storage.claim, head.seq, head.lastKey);
    this.#open.add(turn);
    if (events) {
      head.state = turn.state;
      head.seq = turn.seq;
      head.at = turn.now;
      head.lastKey = (events[events.length - 1] as Write).key;
      head.sinceSnapshot += events.length;
    }
    this.#open.snapshot = this.#host.snapshots.after(turn) ?? this.#open.snapshot;
  }

  /** Submits the open batch, unless another is in flight. */
  flush(): void {
    const batch = this.#open;
    if (batch === undefined || this.#inFlight !== undefined) return;
    const { storage, feed } = this.#host;
    const { prefix, key } = this.#actor;
    this.#open = undefined;
    this.#inFlight = batch;
    if (storage.fenced) batch.check(isLast(families.events, prefix, batch.baseKey));
    if (batch.events > 0) batch.hook({ hook: feed, payload: [prefix, batch.baseSeq + 1, batch.events] });
    key.guard(batch, storage.fenced);
    this.#submit(batch);
  }

  flushed(): Promise<void> | undefined {
    return (this.#open ?? this.#inFlight)?.ended();
  }

  pendingWrite(address: Address): Write | undefined {
    return this.#open?.readable?.at(address) ?? this.#inFlight?.readable?.at(address);
  }

  /** Gives up on every turn that is not known to be stored. */
  drop(each: (turn: PersistentTurn, maybeStored: boolean) => void): void {
    for (const batch of [this.#inFlight, this.#open]) {
      for (const turn of batch?.turns ?? []) each(turn, batch === this.#inFlight && !turn.isEmpty);
      batch?.end();
    }
    this.#inFlight = undefined;
    this.#open = undefined;
  }

  #submit(batch: Batch): void {
    const { tracer } = this.#actor.host;
    const span = batch.isWriting ? tracer?.commit(this.#actor, batch.turns) : undefined;
    this.#host.storage.core.submit(batch.change(), (error) => {
      span?.end(endingOf(error && { error }));
      this.#ended(batch, error);
    });
  }

  #ended(batch: Batch, error: PerdureError | undefined): void {
    if (batch !== this.#inFlight) return;
    const actor = this.#actor;
    if (batch.snapshot && error?.code === 'STORE') {
      this.#host.snapshots.refused(actor, error);
      batch.snapshot = undefined;
      this.#submit(batch);
      return;
    }
    this.#inFlight = undefined;
    // First, so that the loop has come to rest by the time that the callers go on.
    actor.schedule();
    for (const { hook, payload } of batch.hooks) hook.ended(payload as never, error === undefined);
    if (batch.snapshot) this.#host.snapshots.ended(actor, error !== undefined);
    if (error) {
      const later = this.#open;
      this.#open = undefined;
      actor.failed(batch, later?.turns ?? [], error);
      later?.end();
    } else {
      if (batch.isWriting) actor.key.proven();
      actor.committed(batch);
    }
    batch.end();
  }
}
