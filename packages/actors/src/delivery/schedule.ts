import { type Cipher, indexAddress, splitHeader, timerAddress, timerWrite } from '@perdure/journal';
import {
  type Address,
  addressId,
  type CommitHook,
  checkId,
  deletion,
  hasCode,
  type Source,
  type Write,
} from '@perdure/store';
import type { PersistentTurn } from '../persistence/turn.ts';
import { ClockWatch, type ClockWatchHost } from './clock-watch.ts';

/** A name of an actor was set, with the first line of its new record, or removed. */
export interface Changed {
  readonly prefix: string;
  readonly name: string;
  readonly header?: string;
  /** The name is known never to have been used, which spares a read. */
  readonly isNew?: boolean;
  /** The new record, where an actor has set it. */
  readonly set?: { readonly write: Write; readonly cipher: Cipher; readonly text: string };
}

/** Tells one actor's name from all others. */
export function slotOf({ prefix, name }: Pick<Changed, 'prefix' | 'name'>): string {
  return addressId(timerAddress(prefix, name));
}

/**
 * What actors have scheduled under a name: timers and tasks. Each has a record under its actor, and an entry in an
 * index that is sorted by time. Only the start of an index is ever read, so what waits costs no memory.
 */
export class Schedule implements CommitHook<Changed> {
  readonly kind = 'timers';
  readonly guesses = true;
  /** Told when a change may have been stored. */
  readonly listeners: ((change: Changed, stored: boolean) => void)[] = [];
  readonly clockWatch: ClockWatch;
  /** May claim a request in the commit that stores it, by giving the value of its entry. */
  claim: ((task: string, key: string, change: Changed) => Uint8Array | undefined) | undefined;

  constructor(host: ClockWatchHost) {
    this.clockWatch = new ClockWatch(host, this);
  }

  /** Stages a record now. `text` is a `StoredCommand`. */
  set(turn: PersistentTurn, name: string, header: string, text: string, isNew = false): void {
    const { prefix, cipher } = turn.actor;
    const { writes, hooks } = turn.stage();
    const write = timerWrite(prefix, name, header, text, cipher);
    writes.push(write);
    hooks.push({ hook: this, payload: { prefix, name, header, isNew, set: { write, cipher, text } } });
  }

  cancel(turn: PersistentTurn, name: string): void {
    checkId(name, 'name of a timer');
    const { prefix } = turn.actor;
    // Deferred, so that it keeps its order with what is set.
    turn.stage().deferred.push(() => {
      const { writes, hooks } = turn.stage();
      writes.push(deletion(timerAddress(prefix, name), name));
      hooks.push({ hook: this, payload: { prefix, name } });
    });
  }

  /** Keeps the indexes in step. Within the commit, it sees what each changed record was before. */
  async writesFor(changes: Changed[], source: Source): Promise<Write[]> {
    const addressOf = ({ prefix, name }: Changed): Address => timerAddress(prefix, name);
    const last = [...new Map(changes.map((change) => [slotOf(change), change])).values()];
    const used = last.filter(({ isNew }) => !isNew).map(addressOf);
    const before = await (used.length > 0 ? source.get(used) : Promise.resolve([])).catch(
      (error: unknown) => {
        // A damaged record must not fail the group. An entry that is left in an index is dropped when it is due.
        if (hasCode(error, 'CORRUPT')) return [];
        throw error;
      },
    );
    const writes = last.some(({ header }) => header) ? await this.clockWatch.marking(source) : [];
    for (const old of before) {
      const place = old && indexAddress(splitHeader(old.value)[0]);
      if (place) writes.push(deletion(place, place.key));
    }
    for (const change of last) {
      if (!change.header) continue;
      const { family, prefix, key, task } = indexAddress(change.header);
      const claimed = task === undefined ? undefined : this.claim?.(task, key, change);
      writes.push({ family, prefix, key, value: claimed ?? JSON.stringify([change.prefix, change.name]) });
    }
    return writes;
  }

  ended(change: Changed, stored = false): void {
    for (const listener of this.listeners) listener(change, stored);
  }
}
