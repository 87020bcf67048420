import { collect, deletion, numberKey, realTime, token, type Write } from '@perdure/store';
import { Worker } from '../background/worker.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { JournalCell } from './journal-cell.ts';
import { splitPrefix, ticketPlace } from './layout.ts';
import { pastDamage } from './reads.ts';
import { textOf } from './records.ts';

const MOST_TICKETS = 1000;
/** How often to look while an actor gives way, which should last for one commit of another instance. */
const GIVING_WAY_POLL_MS = 5;

/**
 * An instance that writes to an actor without a pause would win every conflict, since the others have to load
 * it again first. So one that keeps losing draws a ticket, and all give way to an actor's oldest ticket.
 * This is only about fairness: fencing decides what is stored, and a ticket that is lost harms nothing.
 */
export class Contention {
  readonly worker: Worker;
  readonly #runtime: Runtime;
  #givingWay = new Set<JournalCell>();
  /** Since when each ticket of another instance has been the oldest for its actor. */
  #firstSince = new Map<string, number>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.worker = new Worker(runtime, 'Taking turns with other instances', () => this.#step());
  }

  /** Gives the ticket's key. */
  draw({ prefix }: JournalCell): string {
    const key = numberKey(Date.now()) + token();
    this.#write({ ...ticketPlace, key, value: prefix });
    return key;
  }

  discard(ticket: string): void {
    this.#write(deletion(ticketPlace, ticket));
  }

  /** Lets all actors go on. */
  close(): void {
    this.#giveWay(new Set());
  }

  #write(write: Write): void {
    this.#runtime.submit({ writes: [write] }, () => {});
  }

  async #step(): Promise<number> {
    const { core, fenced, pending, settings } = this.#runtime;
    const cells = new Set<JournalCell>();
    const firstSince = new Map<string, number>();
    try {
      const tickets =
        fenced && pending.messages > 0
          ? await collect(pastDamage(core), { ...ticketPlace, limit: MOST_TICKETS })
          : [];
      const now = realTime.now();
      const seen = new Set<string>();
      for (const { key, value } of tickets) {
        const prefix = textOf(value);
        if (seen.has(prefix)) continue;
        seen.add(prefix);
        const cell = this.#cellOf(prefix);
        if (cell?.ticket === key) continue;
        const since = this.#firstSince.get(key) ?? now;
        firstSince.set(key, since);
        // Its instance has died or frozen, or it is damaged.
        if (now - since > settings.leaseMs) this.discard(key);
        else if (cell && this.#runtime.phase === 'running') cells.add(cell);
      }
    } finally {
      this.#firstSince = firstSince;
      this.#giveWay(cells);
    }
    return cells.size > 0 ? GIVING_WAY_POLL_MS : Infinity;
  }

  #cellOf(prefix: string): JournalCell | undefined {
    const { actor, id } = splitPrefix(prefix);
    const behavior = this.#runtime.behaviors.get(actor);
    return behavior && this.#runtime.registry.peek(behavior, id);
  }

  #giveWay(cells: Set<JournalCell>): void {
    for (const cell of this.#givingWay) {
      cell.givesWay = false;
      if (!cells.has(cell) && cell.load > 0) cell.schedule();
    }
    for (const cell of cells) cell.givesWay = true;
    this.#givingWay = cells;
  }
}
