import {
  type Address,
  type Check,
  checkSize,
  type Entry,
  entryOf,
  find,
  isUnchanged,
  limits,
  numberKey,
  type Tally,
  type Write,
} from '@perdure/store';
import { eventTypeOf } from '../definition/behavior.ts';
import type { Message } from '../mailbox/message.ts';
import { Turn } from '../runtime/turn.ts';
import { encode, pack, revive } from '../values/codec.ts';
import { parseNow } from '../values/schema.ts';
import type { JournalCell } from './journal-cell.ts';
import { JournalContext } from './journal-context.ts';
import { families } from './layout.ts';
import { eventText } from './records.ts';
import { applyNewEvent } from './replay.ts';

/** A tally that also hears when a commit with one of its notes has ended, whichever way. */
export interface Ledger<Note> extends Tally<Note> {
  ended(note: Note): void;
}

export interface Noted {
  readonly tally: Ledger<never>;
  readonly note: unknown;
}

/** What a turn stages besides events: timers, sends, replies and dead letters. */
export interface Extras {
  readonly writes: Write[];
  readonly checks: (Check & { readonly address: Address })[];
  readonly notes: Noted[];
  /** Run when the handler has returned. They must not throw. */
  readonly finishers: (() => void)[];
}

/** A turn of a persistent actor, with all that it stages. */
export class JournalTurn extends Turn {
  declare readonly cell: JournalCell;
  state: unknown;
  seq: number;
  events: Write[] | undefined;
  extras: Extras | undefined;
  bytes = 0;
  wantsSnapshot = false;
  /** An `apply` ran for an event that was then dropped. It may have changed the actor's state in place. */
  tainted = false;
  #now: number | undefined;
  #metadataText: string | undefined;

  constructor(cell: JournalCell, message: Message) {
    super(cell, message);
    this.state = cell.state;
    this.seq = cell.seq;
  }

  protected context(): JournalContext {
    return new JournalContext(this);
  }

  get now(): number {
    this.#now ??= Math.max(this.cell.at, Math.floor(this.cell.runtime.clock.now()));
    return this.#now;
  }

  /** It has nothing to store. */
  get isEmpty(): boolean {
    const { events, extras } = this;
    return events === undefined && (extras === undefined || extras.writes.length + extras.notes.length === 0);
  }

  persist(name: string, input: unknown): void {
    const { cell } = this;
    const type = eventTypeOf(cell.behavior, name);
    const packed = pack(parseNow(type, input), 'INVALID_EVENT', type.subject);
    const data = JSON.stringify(packed);
    if (this.metadata) this.#metadataText ??= encode(this.metadata, 'INVALID_COMMAND', 'The metadata');
    const text = eventText(type, this.now, data, this.#metadataText);
    this.count(text, type.subject);
    try {
      // `apply` gets what a replay would give it, and nothing that the handler still holds.
      this.state = applyNewEvent(cell, type, this.state, revive(packed, data));
    } catch (error) {
      this.tainted = true;
      this.doom = { error };
      throw error;
    }
    const key = numberKey(++this.seq);
    const { prefix } = cell;
    const write = {
      family: families.events,
      prefix,
      key,
      value: cell.cipher.seal(text, families.events, prefix, key),
    };
    if (this.events) this.events.push(write);
    else this.events = [write];
    cell.runtime.subscribers.stage(this, text);
  }

  /** Counts a payload against the limits. */
  count(text: string, subject: string): void {
    // A UTF-16 unit takes at most three bytes, so that much stands in for a short text, and covers its key.
    const bytes = text.length < 64 ? 192 : Buffer.byteLength(text);
    checkSize(bytes, limits.valueBytes, subject);
    checkSize(this.bytes + bytes, limits.batchBytes, 'What this command stores');
    this.bytes += bytes;
  }

  stage(): Extras {
    this.extras ??= { writes: [], checks: [], notes: [], finishers: [] };
    return this.extras;
  }

  /** A write of one of the actor's own records, encrypted as they all are. */
  sealed({ family, prefix, key }: Address, text: string): Write & { value: string | Uint8Array } {
    return { family, prefix, key, value: this.cell.cipher.seal(text, family, prefix, key) };
  }

  opened({ family, prefix, key }: Address, stored: Uint8Array): string {
    return this.cell.cipher.open(stored, family, prefix, key);
  }

  /**
   * Reads a record as this actor's earlier turns leave it, stored or not. If another writer changes it
   * before the commit, the turn is decided again. `assumed` spares the store a read, at the risk of that.
   */
  async read(address: Address, assumed?: Entry): Promise<Entry | undefined> {
    const { runtime } = this.cell;
    const pending = this.cell.pendingWrite(address);
    const entry = pending
      ? entryOf(pending, runtime.core.clock.now())
      : (assumed ?? (await find(runtime.reads, address)));
    // A stop gave up on the turn meanwhile, so no handler may start on what was read.
    if (this.ended) throw this.outcome;
    if (runtime.fenced || assumed) this.stage().checks.push({ ...isUnchanged(address, entry), address });
    return entry;
  }

  protected override succeeded(): void {
    if (this.extras) for (const finish of this.extras.finishers) finish();
  }

  /** What it has read still has to hold, since that is what a refusal rests on. */
  override discard(): void {
    super.discard();
    this.tainted ||= this.events !== undefined;
    this.events = undefined;
    this.extras &&= { writes: [], checks: this.extras.checks, notes: [], finishers: [] };
    this.bytes = 0;
    this.seq = this.cell.seq;
    this.wantsSnapshot = false;
  }
}
