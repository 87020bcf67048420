import { actorName, blank, type Cipher, prefixOf, type Replayed } from '@perdure/journal';
import { type Address, backoff, hasCode, PerdureError, realTime, type Write } from '@perdure/store';
import { type Behavior, type HookName, persistentPath } from '../definition/behavior.ts';
import { systemStopped } from '../kernel/activity.ts';
import { Cell } from '../kernel/cell.ts';
import { Context, type ContextHost } from '../kernel/context.ts';
import type { Message } from '../kernel/message.ts';
import type { Identity } from '../kernel/observer.ts';
import type { Turn } from '../kernel/turn.ts';
import type { Batch } from './batch.ts';
import type { Contention } from './contention.ts';
import { DataKey } from './data-key.ts';
import { Pipeline, type PipelineHost, type Producer } from './pipeline.ts';
import { type Recoveries, reportOddities } from './recovery.ts';
import { PersistentTurn, type TurnHost } from './turn.ts';

/** How often a command is decided again before its caller gets `CONFLICT`. */
const MAX_RETRIES = 50;
/** The longest wait before another try: after a conflict, and after a failure of the store. */
const CONFLICT_BACKOFF_MS = 20;
const FAILURE_BACKOFF_MS = 2000;

const UNLOADED: Replayed = blank();

/** What the persistent actors of one system share. */
export interface PersistentHost extends TurnHost, PipelineHost {
  readonly kernel: ContextHost;
  readonly recoveries: Recoveries;
  readonly contention: Contention;
  readonly counts: { events: number; conflicts: number; recoveries: number };
  refTo(behavior: Behavior, id: string): object;
}

/** An actor's place in memory. */
export interface Residence {
  setIdle(idle: boolean): void;
  leave(): void;
}

/**
 * A persistent actor. Its loop does not wait for the store: a turn joins the pipeline, and is released only when it,
 * and so every earlier one, is durable. After any failure, the actor loads its state and decides again.
 */
export class PersistentCell extends Cell<ContextHost> implements Producer {
  readonly prefix: string;
  head: Replayed = UNLOADED;
  key: DataKey = DataKey.none;
  readonly #shared: PersistentHost;
  readonly #residence: Residence;
  readonly #pipeline: Pipeline;
  /** Commits and recoveries that have failed in a row, and how long to wait because of them. */
  #failures = 0;
  #waitMs = 0;
  /** A turn whose effects must read the state before another changes it. */
  #lender: PersistentTurn | undefined;

  constructor(shared: PersistentHost, residence: Residence, behavior: Behavior, id: string) {
    super(shared.kernel, behavior, id);
    this.prefix = prefixOf(behavior.name, id);
    this.#shared = shared;
    this.#residence = residence;
    this.#pipeline = new Pipeline(shared, this);
  }

  get path(): string {
    return persistentPath(this.behavior, this.id);
  }

  get title(): string {
    return actorName(this.prefix);
  }

  get parent(): undefined {
    return undefined;
  }

  get ref(): object {
    return this.#shared.refTo(this.behavior, this.id);
  }

  get state(): unknown {
    return this.head.state;
  }

  get cipher(): Cipher {
    return this.key.cipher;
  }

  protected begin(message: Message): PersistentTurn {
    return new PersistentTurn(this.#shared, this, message);
  }

  protected hasRoom(): boolean {
    if (this.#lender?.released) this.#lender = undefined;
    return this.#lender === undefined && !this.#pipeline.isFull && !this.#shared.contention.givesWay(this);
  }

  protected conclude(turn: PersistentTurn): void {
    if (turn.dirty) this.stale = true;
    // With no other writer and nothing on its way, what the turn saw is durable already.
    const settled = !this.#shared.storage.fenced && this.#pipeline.isEmpty;
    const isDurable = settled && turn.isEmpty && !turn.wantsSnapshot;
    if (!isDurable) this.#pipeline.add(turn);
    const loan = turn.sharesState && this.#shared.guard.lend(this, this.head);
    if (loan === 'copied') turn.sharesState = false;
    if (isDurable) this.release(turn);
    else if (loan === 'wait') this.#lender = turn;
  }

  protected rest(idle: boolean): void {
    this.#pipeline.flush();
    if (idle) {
      this.#shared.contention.withdraw(this);
      this.#lender = undefined;
    }
    this.#residence.setIdle(idle);
  }

  committed(batch: Batch): void {
    const { counts, storage, contention } = this.#shared;
    counts.events += batch.events;
    if (batch.isWriting || storage.fenced) this.#failures = 0;
    contention.withdraw(this);
    this.#pipeline.flush();
    for (const turn of batch.turns) this.release(turn);
  }

  /** Whatever was built on the batch is decided again, from the state that the store has. */
  failed(batch: Batch, later: readonly PersistentTurn[], error: PerdureError): void {
    const conflict = error.code === 'CONFLICT';
    this.stale = true;
    this.#backOff(conflict);
    if (conflict) this.#shared.counts.conflicts++;
    if (conflict) this.#shared.contention.lost(this, this.#failures);
    const again: Message[] = [];
    const retry = (turn: Turn): void => {
      turn.superseded = true;
      turn.message.turn = undefined;
      turn.message.retries++;
      again.push(turn.message);
    };
    for (const turn of batch.turns) {
      // A query is not to blame for the writes that it waited behind.
      const blameless = conflict || (turn.isEmpty && batch.isWriting);
      if (blameless && turn.message.retries < MAX_RETRIES) retry(turn);
      else this.finish(turn.message, true, conflict ? contended(this, error) : error);
    }
    for (const turn of later) retry(turn);
    if (this.turn && !this.turn.superseded) retry(this.turn);
    this.mailbox.restore(again);
    if (this.host.activity.overdue) this.refuse(systemStopped(), ({ critical }) => !critical);
  }

  /** The first failure is tried again at once. */
  #backOff(conflict: boolean): void {
    const failures = this.#failures++;
    this.#waitMs =
      failures === 0 ? 0 : backoff(failures, conflict ? CONFLICT_BACKOFF_MS : FAILURE_BACKOFF_MS);
  }

  pendingWrite(address: Address): Write | undefined {
    return this.#pipeline.pendingWrite(address);
  }

  flushed(): Promise<void> | undefined {
    return this.#pipeline.flushed();
  }

  protected async restore(): Promise<boolean> {
    const { observer } = this.host;
    this.stale = true;
    if (!this.#pipeline.isEmpty) await this.flushed();
    if (this.#waitMs > 0) await this.lifecycle.backOff(this.#waitMs, realTime);
    this.#waitMs = 0;
    this.#lender = undefined;
    try {
      const span = this.host.tracer?.recovery(this, this.mailbox.first);
      const recovering = this.#shared.recoveries.recover(this.behavior, this.id);
      const { head, key } = await (span?.endWith(recovering) ?? recovering);
      reportOddities(this, head, this.host.clock.now(), observer);
      this.head = head;
      this.key = key;
      this.stale = false;
      this.#shared.counts.recoveries++;
      this.#shared.snapshots.afterRecovery(this, key);
      return true;
    } catch (error) {
      if (!hasCode(error, 'CLOSED')) observer.error(error, `${this.title} could not be recovered`);
      this.#backOff(false);
      // An erasure may cure it, so that and all behind it stay.
      while (this.mailbox.first && !this.mailbox.first.exclusive) {
        this.finish(this.mailbox.shift() as Message, true, error);
      }
      return false;
    }
  }

  async storedState(): Promise<unknown> {
    return (await this.#shared.recoveries.recover(this.behavior, this.id)).head.state;
  }

  guardState(hook: HookName): (() => void) | undefined {
    const isLast = hook === 'preRestart' || hook === 'preStop' || hook === 'postStop';
    // The state is dropped after these, unless a snapshot keeps it.
    if (isLast && !this.behavior.snapshot.onStop) return undefined;
    const { guard } = this.#shared;
    const borrower = guard.hookOf(this, hook);
    if (isLast) guard.alwaysCheck(borrower);
    const picture = guard.sample(this, borrower, this.state, guard.isOwed(borrower));
    return () => {
      if (guard.wasChanged(this, borrower, picture)) this.stale = true;
    };
  }

  hookContext(): Context {
    return new Context(this);
  }

  /** Leaves memory: at once, or when its hooks have run. */
  stop(): Promise<void> | undefined {
    const { preStop, postStop } = this.behavior.hooks;
    if (this.hasLifecycle || preStop || postStop || this.load > 0) return this.lifecycle.stop();
    this.incarnation++;
    this.#leave();
    if (this.started) this.host.observer.lifecycle('stopped', this);
    return undefined;
  }

  /** A command that came during the stop hooks starts the actor again. */
  retire(): void {
    if (this.load === 0) this.#leave();
  }

  #leave(): void {
    this.#shared.snapshots.atStop(this, this.key);
    this.#residence.leave();
  }

  override interrupt(): void {
    const unknown = (): PerdureError =>
      new PerdureError(
        'OUTCOME_UNKNOWN',
        `The system stopped during a commit of ${this.title}, which may or may not be stored: read to see which`,
      );
    this.#pipeline.drop((turn, maybeStored) => {
      this.stale = true;
      turn.superseded = true;
      this.finish(turn.message, true, maybeStored ? unknown() : systemStopped());
    });
    super.interrupt();
  }
}

function contended({ title }: Identity, cause: PerdureError): PerdureError {
  return new PerdureError(
    'CONFLICT',
    `Nothing was stored: other instances changed ${title} each of the ${MAX_RETRIES} times that this ` +
      "command was decided. Retry, and route one actor's commands to one instance",
    { cause },
  );
}
