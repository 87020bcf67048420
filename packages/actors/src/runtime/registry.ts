import type { Behavior } from '../definition/behavior.ts';
import { JournalCell } from '../journal/journal-cell.ts';
import { WaitingLine } from '../mailbox/waiting-line.ts';
import type { Cell } from './cell.ts';
import type { PlainCell } from './plain-cell.ts';
import type { Runtime } from './runtime.ts';

/** The actors that are in memory. It passivates the persistent ones that have been idle longest. */
export class Registry {
  /** Actors with no journal, by path. */
  readonly plain: Map<string, PlainCell> = new Map();
  /** Those under `/user`, by name. */
  readonly roots: Map<string, PlainCell> = new Map();
  /** Numbers the actors that were spawned with no name. */
  spawned = 0;
  /** How many persistent actors are in memory. */
  active = 0;
  readonly #runtime: Runtime;
  readonly #persistent = new Map<Behavior, Map<string, JournalCell>>();
  readonly #idle: WaitingLine<JournalCell>;
  /** Those whose stop hooks are running. */
  #leaving = 0;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#idle = new WaitingLine(runtime.settings.idleMs, runtime.clock, (cell) => this.#passivate(cell));
    for (const behavior of runtime.behaviors.values()) this.#persistent.set(behavior, new Map());
  }

  peek(behavior: Behavior, id: string): JournalCell | undefined {
    return this.#persistent.get(behavior)?.get(id);
  }

  holds(cell: Cell): boolean {
    return (
      (cell.behavior.persistent ? this.peek(cell.behavior, cell.id) : this.plain.get(cell.path)) === cell
    );
  }

  wake(behavior: Behavior, id: string): JournalCell {
    const cells = this.#persistent.get(behavior) as Map<string, JournalCell>;
    let cell = cells.get(id);
    if (cell === undefined) {
      cell = new JournalCell(this.#runtime, behavior, id);
      cells.set(id, cell);
      this.active++;
      this.#makeRoom();
    } else {
      this.#idle.remove(cell);
    }
    return cell;
  }

  /** An actor with children stays, since they would be lost. */
  setIdle(cell: JournalCell, idle: boolean): void {
    if (!idle || (cell.hasLife && cell.life.children.size > 0)) {
      this.#idle.remove(cell);
    } else if (!cell.retired) {
      this.#idle.add(cell);
      this.#makeRoom();
    }
  }

  remove(cell: JournalCell): void {
    this.#idle.remove(cell);
    if (cell.retired) return;
    cell.retired = true;
    this.#persistent.get(cell.behavior)?.delete(cell.id);
    this.active--;
  }

  persistent(): JournalCell[] {
    return [...this.#persistent.values()].flatMap((cells) => [...cells.values()]);
  }

  close(): void {
    this.#idle.close();
  }

  #makeRoom(): void {
    while (this.active - this.#leaving > this.#runtime.settings.maxActive && this.#idle.oldest) {
      this.#passivate(this.#idle.oldest);
    }
  }

  /** Nothing is written: an idle actor has nothing that the store lacks. */
  #passivate(cell: JournalCell): void {
    this.#idle.remove(cell);
    // A fault or a child may have come since it went idle. Its loop will report it idle again.
    if (cell.hasLife && (cell.life.nextStep() || cell.life.children.size > 0)) return;
    this.#runtime.counts.passivations++;
    const leaving = cell.stop();
    if (leaving === undefined) return;
    this.#leaving++;
    void leaving.then(() => this.#leaving--);
  }
}
