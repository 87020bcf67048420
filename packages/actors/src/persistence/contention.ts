import { splitPrefix, textOf, ticketPlace } from '@perdure/journal';
import { collect, deletion, numberKey, pastDamage, realTime, token, type Write } from '@perdure/store';
import type { Background } from '../background/background.ts';
import type { Activity } from '../kernel/activity.ts';
import type { Storage } from './storage.ts';
import type { Entity } from './turn.ts';

/** After this many conflicts in a row, an actor asks the other instances to give way. */
const TICKET_AFTER = 3;
const MOST_TICKETS = 1000;
/** How often to look while an actor gives way, which should last for one commit of another instance. */
const GIVING_WAY_POLL_MS = 5;

export interface ContentionHost {
  readonly storage: Storage;
  readonly background: Background;
  readonly activity: Pick<Activity, 'pending' | 'stopping'>;
  /** The actor, if it is in memory. */
  peek(type: string, id: string): Entity | undefined;
}

/**
 * An instance that writes to an actor without a pause would win every conflict, since the others have to load
 * it again first. So one that keeps losing draws a ticket, and all give way to an actor's oldest ticket.
 * This is only about fairness: fencing decides what is stored, and a ticket that is lost harms nothing.
 */
export class Contention {
  readonly #host: ContentionHost;
  /** The keys of the tickets that this instance's actors hold. */
  readonly #tickets = new Map<Entity, string>();
  #givingWay = new Set<Entity>();
  /** Since when each ticket of another instance has been the oldest for its actor. */
  #firstSince = new Map<string, number>();

  constructor(host: ContentionHost) {
    this.#host = host;
    host.background.worker('Taking turns with other instances', () => this.#step());
    host.activity.stopping.addEventListener('abort', () => this.#giveWay(new Set()));
  }

  /** Whether the actor has to wait for another instance. */
  givesWay(actor: Entity): boolean {
    return this.#givingWay.size > 0 && this.#givingWay.has(actor);
  }

  /** The actor has lost a conflict, which is one of so many failures in a row. */
  lost(actor: Entity, failures: number): void {
    if (failures < TICKET_AFTER || this.#tickets.has(actor)) return;
    const key = numberKey(Date.now()) + token();
    this.#tickets.set(actor, key);
    this.#write({ ...ticketPlace, key, value: actor.prefix });
  }

  /** The actor has had its turn, or wants none. */
  withdraw(actor: Entity): void {
    const key = this.#tickets.size > 0 ? this.#tickets.get(actor) : undefined;
    if (key === undefined) return;
    this.#tickets.delete(actor);
    this.#write(deletion(ticketPlace, key));
  }

  #write(write: Write): void {
    this.#host.storage.submit({ writes: [write] }, () => {});
  }

  async #step(): Promise<number> {
    const { storage, activity, background, peek } = this.#host;
    const cells = new Set<Entity>();
    const firstSince = new Map<string, number>();
    try {
      const tickets =
        storage.fenced && activity.pending.messages > 0
          ? await collect(pastDamage(storage.core), { ...ticketPlace, limit: MOST_TICKETS })
          : [];
      const now = realTime.now();
      const seen = new Set<string>();
      for (const { key, value } of tickets) {
        const prefix = textOf(value);
        if (seen.has(prefix)) continue;
        seen.add(prefix);
        const { actor, id } = splitPrefix(prefix);
        const cell = peek(actor, id);
        if (cell && this.#tickets.get(cell) === key) continue;
        const since = this.#firstSince.get(key) ?? now;
        firstSince.set(key, since);
        // Its instance has died or frozen, or it is damaged.
        if (now - since > background.leaseMs) this.#write(deletion(ticketPlace, key));
        else if (cell && !activity.stopping.aborted) cells.add(cell);
      }
    } finally {
      this.#firstSince = firstSince;
      this.#giveWay(cells);
    }
    return cells.size > 0 ? GIVING_WAY_POLL_MS : Infinity;
  }

  #giveWay(cells: Set<Entity>): void {
    for (const cell of this.#givingWay) if (!cells.has(cell) && cell.load > 0) cell.schedule();
    this.#givingWay = cells;
  }
}
