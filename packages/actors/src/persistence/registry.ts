import type { Behavior } from '../definition/behavior.ts';
import { ExpiryQueue, type Link } from '../kernel/expiry-queue.ts';
import { PersistentCell, type PersistentHost, type Residence } from './cell.ts';
import { HeapGauge } from './heap.ts';

export interface Passivation {
  readonly idleMs: number;
  readonly maxActive: number;
}

/** The entry of one actor. */
class Slot implements Residence, Link<Slot> {
  readonly cell: PersistentCell;
  older: Slot | undefined;
  newer: Slot | undefined;
  since = 0;
  hasLeft = false;
  readonly #registry: Registry;

  constructor(registry: Registry, host: PersistentHost, behavior: Behavior, id: string) {
    this.#registry = registry;
    this.cell = new PersistentCell(host, this, behavior, id);
  }

  setIdle(idle: boolean): void {
    this.#registry.setIdle(this, idle);
  }

  leave(): void {
    this.#registry.remove(this);
  }
}

/** The persistent actors that are in memory. It passivates those that have been idle longest. */
export class Registry {
  active = 0;
  passivations = 0;
  readonly #host: PersistentHost;
  readonly #maxActive: number;
  /** By type, then by id. */
  readonly #slots = new Map<string, Map<string, Slot>>();
  readonly #idle: ExpiryQueue<Slot>;
  readonly #heap = new HeapGauge();
  /** Those whose stop hooks are running. */
  #leaving = 0;

  constructor(host: PersistentHost, { idleMs, maxActive }: Passivation) {
    this.#host = host;
    this.#maxActive = maxActive;
    this.#idle = new ExpiryQueue(idleMs, host.kernel.clock, (slot) => this.#passivate(slot));
    for (const type of host.storage.aggregates.keys()) this.#slots.set(type, new Map());
  }

  peek(type: string, id: string): PersistentCell | undefined {
    return this.#slots.get(type)?.get(id)?.cell;
  }

  wake(behavior: Behavior, id: string): PersistentCell {
    const slots = this.#slots.get(behavior.name) as Map<string, Slot>;
    let slot = slots.get(id);
    if (slot === undefined) {
      slot = new Slot(this, this.#host, behavior, id);
      slots.set(id, slot);
      this.active++;
      this.#makeRoom();
    } else {
      this.#idle.remove(slot);
    }
    return slot.cell;
  }

  /** An actor with children stays, since they would be lost. */
  setIdle(slot: Slot, idle: boolean): void {
    if (!idle || (slot.cell.hasLifecycle && slot.cell.lifecycle.children.size > 0)) {
      this.#idle.remove(slot);
    } else if (!slot.hasLeft) {
      this.#idle.add(slot);
      this.#makeRoom();
    }
  }

  remove(slot: Slot): void {
    this.#idle.remove(slot);
    if (slot.hasLeft) return;
    slot.hasLeft = true;
    this.#slots.get(slot.cell.behavior.name)?.delete(slot.cell.id);
    this.active--;
  }

  cells(): PersistentCell[] {
    return [...this.#slots.values()].flatMap((slots) => Array.from(slots.values(), ({ cell }) => cell));
  }

  close(): void {
    this.#idle.close();
  }

  #makeRoom(): void {
    const most = this.#idle.oldest && this.#heap.isFilling() ? this.#shrink() : this.#maxActive;
    while (this.active - this.#leaving > most && this.#idle.oldest) this.#passivate(this.#idle.oldest);
  }

  /** Nothing tells how large each state is, so half of the actors go. */
  #shrink(): number {
    this.#host.kernel.observer.warnOnce(
      'heap',
      `The heap is nearly full with ${this.active} actors in memory, so idle ones leave early: lower ` +
        'passivation.maxActive, or raise --max-old-space-size',
    );
    return Math.min(this.#maxActive, Math.floor((this.active - this.#leaving) / 2));
  }

  /** Nothing is written: an idle actor has nothing that the store lacks. */
  #passivate(slot: Slot): void {
    const { cell } = slot;
    this.#idle.remove(slot);
    // A fault or a child may have come since it went idle. Its loop will report it idle again.
    if (cell.hasLifecycle && (cell.lifecycle.nextStep() || cell.lifecycle.children.size > 0)) return;
    this.passivations++;
    const leaving = cell.stop();
    if (leaving === undefined) return;
    this.#leaving++;
    void leaving.then(() => this.#leaving--);
  }
}
