import type { Awaitable, Driver, DriverView } from '../driver.ts';
import { PerdureError } from '../errors.ts';
import type { Snapshot } from './core.ts';
import { type Guard, Reader, type ReaderSettings } from './reader.ts';

/** A view of the driver, with the number of snapshots and reads that use it. */
interface Shared {
  readonly view: Promise<DriverView>;
  users: number;
}

/** Hands out snapshots. A view can cost a connection, so those asked for together share one. */
export class Snapshots {
  readonly #driver: Pick<Driver, 'view'>;
  readonly #settings: ReaderSettings;
  readonly #guard: Guard;
  readonly #open = new Set<Shared>();
  readonly #releasing = new Set<Promise<void>>();
  #next: Shared | undefined;

  constructor(driver: Pick<Driver, 'view'>, settings: ReaderSettings, guard: Guard) {
    this.#driver = driver;
    this.#settings = settings;
    this.#guard = guard;
  }

  get count(): number {
    return this.#open.size;
  }

  async take(): Promise<Snapshot> {
    this.#next ??= this.#share();
    const shared = this.#next;
    shared.users++;
    const view = await shared.view.catch((error: unknown) => {
      this.#open.delete(shared);
      throw error;
    });
    let released = false;
    const guard = async <T>(call: () => Awaitable<T>): Promise<T> => {
      if (released) throw new PerdureError('CLOSED', 'This view was released: open a new one');
      shared.users++;
      try {
        return await this.#guard(call);
      } finally {
        this.#leave(shared);
      }
    };
    return Object.assign(new Reader(view, this.#settings, guard), {
      release: (): void => {
        if (!released) this.#leave(shared);
        released = true;
      },
    });
  }

  /** No read may be under way. */
  async releaseAll(): Promise<void> {
    for (const shared of this.#open) this.#release(shared);
    await Promise.all(this.#releasing);
  }

  #share(): Shared {
    // The view opens after all its users have asked, so each sees whatever was stored before it asked.
    const view = Promise.resolve().then(() => {
      this.#next = undefined;
      return this.#guard(() => this.#driver.view());
    });
    const shared = { view, users: 0 };
    this.#open.add(shared);
    return shared;
  }

  #leave(shared: Shared): void {
    if (--shared.users === 0) this.#release(shared);
  }

  #release(shared: Shared): void {
    if (!this.#open.delete(shared)) return;
    // A view that cannot be released has lost its connection, which releases it too.
    const releasing: Promise<void> = shared.view
      .then((view) => view.release())
      .catch(() => {})
      .finally(() => this.#releasing.delete(releasing));
    this.#releasing.add(releasing);
  }
}
