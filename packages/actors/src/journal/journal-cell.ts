import { type Address, hasCode, isLast, PerdureError, realTime, type Write } from '@perdure/store';
import type { Behavior } from '../definition/behavior.ts';
import { type Cipher, clearText } from '../encryption/cipher.ts';
import type { Message } from '../mailbox/message.ts';
import type { Link } from '../mailbox/waiting-line.ts';
import { Cell } from '../runtime/cell.ts';
import { Context } from '../runtime/context.ts';
import { persistentPath } from '../runtime/refs.ts';
import { type Runtime, systemStopped } from '../runtime/runtime.ts';
import { backoff } from '../supervision/strategy.ts';
import { JournalTurn } from './journal-turn.ts';
import { actorName, families, prefixOf } from './layout.ts';
import type { KeyProof } from './recovery.ts';
import { captureSnapshot } from './snapshot.ts';
import { Unit } from './unit.ts';

/** How often a command is decided again before its caller gets `CONFLICT`. */
const MAX_RETRIES = 50;
/** After this many conflicts in a row, it asks the other instances to give way. */
const TICKET_AFTER = 3;
/** The longest wait before another try: after a conflict, and after a failure of the store. */
const CONFLICT_BACKOFF_MS = 20;
const FAILURE_BACKOFF_MS = 2000;

/**
 * A persistent actor. Its loop does not wait for the store: one unit of turns is on its way while the next
 * fills, and a turn is released only when its unit, and so every earlier one, is durable.
 */
export class JournalCell extends Cell implements Link<JournalCell> {
  readonly prefix: string;
  /** These three, and `state`, count all concluded turns, stored or not. */
  seq = 0;
  at = 0;
  lastKey: string | undefined;
  cipher: Cipher = clearText;
  /** It has left the registry. */
  retired = false;
  older: JournalCell | undefined;
  newer: JournalCell | undefined;
  since = 0;
  /** Its place in the line for this actor, and whether it waits for another instance's. See `Contention`. */
  ticket: string | undefined;
  givesWay = false;
  #sinceSnapshot = 0;
  #keyProof: KeyProof | undefined;
  #open: Unit | undefined;
  #flying: Unit | undefined;
  /** Commits and recoveries that have failed in a row, and how long to wait because of them. */
  #failures = 0;
  #waitMs = 0;

  constructor(runtime: Runtime, behavior: Behavior, id: string) {
    super(runtime, behavior, id);
    this.prefix = prefixOf(behavior.name, id);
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

  protected begin(message: Message): JournalTurn {
    return new JournalTurn(this, message);
  }

  protected hasRoom(): boolean {
    return !this.givesWay && (this.#open === undefined || !this.#open.isFull);
  }

  protected conclude(turn: JournalTurn): void {
    const { events } = turn;
    // With no other writer and nothing on its way, what the turn saw is durable already.
    const settled = !this.runtime.fenced && this.#open === undefined && this.#flying === undefined;
    if (turn.tainted) this.stale = true;
    if (settled && turn.isEmpty && !turn.wantsSnapshot) {
      this.release(turn);
      return;
    }
    this.#open ??= new Unit(this.runtime.claim, this.seq, this.lastKey);
    this.#open.add(turn);
    if (events) {
      this.state = turn.state;
      this.seq = turn.seq;
      this.at = turn.now;
      this.lastKey = (events[events.length - 1] as Write).key;
      this.#sinceSnapshot += events.length;
    }
    if (turn.wantsSnapshot || (events && this.#sinceSnapshot >= this.behavior.snapshot.every)) {
      this.#sinceSnapshot = 0;
      this.#open.snapshot = captureSnapshot(this) ?? this.#open.snapshot;
    }
  }

  protected rest(idle: boolean): void {
    this.#flush();
    if (idle) this.#leaveLine();
    this.runtime.registry.setIdle(this, idle);
  }

  #leaveLine(): void {
    if (this.ticket !== undefined) this.runtime.contention.discard(this.ticket);
    this.ticket = undefined;
  }

  #flush(): void {
    const unit = this.#open;
    if (unit === undefined || this.#flying !== undefined) return;
    const { fenced, feed } = this.runtime;
    this.#open = undefined;
    this.#flying = unit;
    if (fenced) unit.check(isLast(families.events, this.prefix, unit.baseKey));
    if (unit.events > 0) unit.note({ tally: feed, note: [this.prefix, unit.baseSeq + 1, unit.events] });
    // Records that it has read may be under a key that another instance made, with no event to show for it.
    if (this.#keyProof && (unit.isWriting || (fenced && unit.readable))) {
      unit.check(this.#keyProof.check);
      if (this.#keyProof.write && unit.isWriting) unit.write(this.#keyProof.write);
    }
    this.#submit(unit);
  }

  #submit(unit: Unit): void {
    this.runtime.core.submit(unit.change(), (error) => this.#ended(unit, error));
  }

  #ended(unit: Unit, error: PerdureError | undefined): void {
    if (unit !== this.#flying) return;
    const { events, counts, trimmers } = this.runtime;
    if (unit.snapshot && error?.code === 'STORE') {
      events.error(error, `The snapshot of ${this.title} was not stored`);
      unit.snapshot = undefined;
      this.#submit(unit);
      return;
    }
    this.#flying = undefined;
    // First, so that the loop has come to rest by the time that the callers go on.
    this.schedule();
    for (const { tally, note } of unit.notes) tally.ended(note as never);
    if (unit.snapshot) trimmers.wake(this.behavior);
    if (error) {
      this.#failed(unit, error);
    } else {
      counts.events += unit.events;
      if (unit.snapshot) counts.snapshots++;
      if (unit.isWriting) this.#keyProof = undefined;
      if (unit.isWriting || this.runtime.fenced) this.#failures = 0;
      this.#leaveLine();
      this.#flush();
      for (const turn of unit.turns) this.release(turn);
    }
    if (unit.waiters) for (const resume of unit.waiters) resume();
  }

  /** Whatever was built on the unit is decided again, from the state that the store has. */
  #failed(unit: Unit, error: PerdureError): void {
    const conflict = error.code === 'CONFLICT';
    const later = this.#open;
    this.#open = undefined;
    this.stale = true;
    this.#backOff(conflict);
    if (conflict) this.runtime.counts.conflicts++;
    if (conflict && this.#failures >= TICKET_AFTER) this.ticket ??= this.runtime.contention.draw(this);
    const again: Message[] = [];
    const retry = (turn: JournalTurn): void => {
      turn.void = true;
      turn.message.turn = undefined;
      turn.message.retries++;
      again.push(turn.message);
    };
    for (const turn of unit.turns) {
      // A query is not to blame for the writes that it waited behind.
      const blameless = conflict || (turn.isEmpty && unit.isWriting);
      if (blameless && turn.message.retries < MAX_RETRIES) retry(turn);
      else this.finish(turn.message, true, conflict ? this.#contended(error) : error);
    }
    for (const turn of later?.turns ?? []) retry(turn);
    if (this.turn && !this.turn.void) retry(this.turn as JournalTurn);
    this.mailbox.restore(again);
    for (const resume of later?.waiters ?? []) resume();
    if (this.runtime.overdue) this.refuse(systemStopped(), ({ critical }) => !critical);
  }

  #contended(cause: PerdureError): PerdureError {
    return new PerdureError(
      'CONFLICT',
      `Nothing was stored: other instances changed ${this.title} each of the ${MAX_RETRIES} times that this ` +
        "command was decided. Retry, and route one actor's commands to one instance",
      { cause },
    );
  }

  /** The first failure is tried again at once. */
  #backOff(conflict: boolean): void {
    const failures = this.#failures++;
    this.#waitMs =
      failures === 0 ? 0 : backoff(failures, conflict ? CONFLICT_BACKOFF_MS : FAILURE_BACKOFF_MS);
  }

  /** The latest write to an address among the turns that are not yet stored. */
  pendingWrite(address: Address): Write | undefined {
    return this.#open?.readable?.at(address) ?? this.#flying?.readable?.at(address);
  }

  landed(): Promise<void> | undefined {
    const unit = this.#open ?? this.#flying;
    if (unit === undefined) return undefined;
    return new Promise((resolve) => {
      unit.waiters ??= [];
      unit.waiters.push(resolve);
    });
  }

  async restore(): Promise<boolean> {
    const { recoveries, events, counts } = this.runtime;
    this.stale = true;
    if (this.#open ?? this.#flying) await this.landed();
    if (this.#waitMs > 0) await this.life.rest(this.#waitMs, realTime);
    this.#waitMs = 0;
    try {
      const { found, cipher, keyProof } = await recoveries.recover(this.behavior, this.id);
      if (found.ignored) events.warn(`The snapshot of ${this.title} was passed over: ${found.ignored}`);
      this.state = found.state;
      this.seq = found.seq;
      this.at = found.at;
      this.lastKey = found.lastKey;
      this.cipher = cipher;
      this.#sinceSnapshot = found.replayed;
      this.#keyProof = keyProof;
      this.stale = false;
      counts.recoveries++;
      return true;
    } catch (error) {
      if (!hasCode(error, 'CLOSED')) events.error(error, `${this.title} could not be recovered`);
      this.#backOff(false);
      // An erasure may cure it, so that and all behind it stay.
      while (this.mailbox.first && !this.mailbox.first.chore) {
        this.finish(this.mailbox.shift() as Message, true, error);
      }
      return false;
    }
  }

  hookContext(): Context {
    return new Context(this);
  }

  /** Leaves memory: at once, or when its hooks have run. */
  stop(): Promise<void> | undefined {
    const { preStop, postStop } = this.behavior.hooks;
    if (this.hasLife || preStop || postStop || this.load > 0) return this.life.stop();
    this.runtime.registry.remove(this);
    if (this.started) this.runtime.events.lifecycle('stopped', this);
    return undefined;
  }

  /** A command that came during the stop hooks starts the actor again. */
  retire(): void {
    if (this.load === 0) this.runtime.registry.remove(this);
  }

  /** The system has stopped, and waits for the store no longer. */
  dropUnits(): void {
    const unknown = new PerdureError(
      'OUTCOME_UNKNOWN',
      `The system stopped during a commit of ${this.title}, which may or may not be stored: read to see which`,
    );
    for (const unit of [this.#flying, this.#open]) {
      if (unit === undefined) continue;
      this.stale = true;
      for (const turn of unit.turns) {
        turn.void = true;
        this.finish(turn.message, true, unit === this.#flying && !turn.isEmpty ? unknown : systemStopped());
      }
      for (const resume of unit.waiters ?? []) resume();
    }
    this.#flying = undefined;
    this.#open = undefined;
  }
}
