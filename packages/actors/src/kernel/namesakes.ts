import type { Behavior } from '../definition/behavior.ts';

/**
 * Tells which actors a definition means. Those with no journal are not listed, so one name may have several
 * definitions: a module that was evaluated again, or two that a factory has made.
 */
export class Namesakes {
  readonly #spawned = new WeakSet<Behavior>();

  spawned(behavior: Behavior): void {
    this.#spawned.add(behavior);
  }

  /** A definition that has actors of its own means only those. */
  means(given: Behavior, actual: Behavior): boolean {
    if (given === actual) return true;
    if (given.name !== actual.name || given.persistent !== actual.persistent) return false;
    if (given.persistent) return true;
    return !this.#spawned.has(given) && [...actual.events.keys()].every((type) => given.events.has(type));
  }
}
