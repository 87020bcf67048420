import {
  duePlace,
  indexAddress,
  type Queued,
  queuedOf,
  type Repeat,
  splitHeader,
  timerAddress,
  timerText,
} from '@perdure/journal';
import {
  type Clock,
  checkId,
  deletion,
  dueBy,
  type Entry,
  keyNumber,
  numberKey,
  type Page,
  pastDamage,
  token,
} from '@perdure/store';
import type { When } from '../api/contexts.ts';
import { commandOf } from '../definition/behavior.ts';
import type { Storage } from '../persistence/storage.ts';
import type { PersistentTurn } from '../persistence/turn.ts';
import { Alarm } from './alarm.ts';
import type { Due } from './deliver.ts';
import { Dispatcher, type DispatcherHost, type Queue } from './dispatcher.ts';
import type { Schedule } from './schedule.ts';
import { stageCommand, unreadableCommand } from './stored-command.ts';
import { firstRun, nextRun } from './when.ts';

/** Sorts after every key of the index. */
const END = '~';
const PAGE = 512;

/** Durable timers, as a queue of the entries of their index that are due. */
export class Timers implements Queue {
  readonly source = 'timer';
  readonly dispatcher: Dispatcher;
  readonly #storage: Storage;
  readonly #schedule: Schedule;
  readonly #alarm: Alarm;

  constructor(storage: Storage, clock: Clock, schedule: Schedule, host: DispatcherHost) {
    this.#storage = storage;
    this.#schedule = schedule;
    this.dispatcher = new Dispatcher(host, this);
    this.#alarm = new Alarm(clock, host.stopping, () => this.dispatcher.worker.wake());
    schedule.listeners.push(({ header, isNew }) => {
      const set = header === undefined ? undefined : indexAddress(header);
      if (set && set.task === undefined) {
        this.dispatcher.offer(set.key);
        if (storage.fenced) this.dispatcher.worker.wake();
      } else if (!isNew) this.#alarm.doubt();
    });
  }

  schedule(turn: PersistentTurn, name: string, when: When | Repeat, command: string, input: unknown): void {
    checkId(name, 'name of a timer');
    const { at, repeat } = firstRun(when, turn.present);
    const due = numberKey(at) + token();
    stageCommand(turn, commandOf(turn.actor.behavior, command), input, repeat && { repeat }, (text) =>
      this.#schedule.set(turn, name, due, text),
    );
  }

  async read(gte: string): Promise<{ entries: Entry[]; resumeAt?: string }> {
    const { core, fenced } = this.#storage;
    const lt = dueBy(this.#schedule.clockWatch.now());
    const [due, later] = (await pastDamage(core).scan([
      { ...duePlace, gte, lt, limit: PAGE },
      { ...duePlace, gte: gte > lt ? gte : lt, limit: 1 },
    ])) as [Page, Page];
    if (due.rest) return { entries: due.entries };
    const next = later.entries[0]?.key;
    this.#alarm.set(next === undefined ? undefined : keyNumber(next));
    // Other instances add timers anywhere. With no others, skipping to the next one passes the deleted keys
    // once, and RocksDB would step over each of them at every read.
    return { entries: due.entries, resumeAt: fenced ? '' : (next ?? END) };
  }

  targetOf(entry: Entry): unknown {
    return queuedOf(entry)?.[0];
  }

  async take(turn: PersistentTurn, indexed: Entry): Promise<Due | undefined> {
    const due = indexed.key;
    const [prefix, name] = queuedOf(indexed) as Queued;
    const entry = await turn.read(timerAddress(prefix, name));
    // A record with no first line is damaged, not replaced, and is left to fail when it is opened.
    if (entry && [due, ''].includes(splitHeader(entry.value)[0])) {
      return {
        open: () => timerText(prefix, entry, turn.actor.cipher),
        consume: (text, { repeat }) => {
          const next = repeat && runAfter(turn, repeat, due);
          if (next === undefined) return this.#schedule.cancel(turn, name);
          // Before the handler's own changes, so that it can cancel or replace its timer.
          turn.stage().deferred.push(() => this.#schedule.set(turn, name, numberKey(next) + token(), text));
        },
      };
    }
    turn.stage().writes.push(deletion(duePlace, due));
    return undefined;
  }
}

/** The expression was good when it was stored, but a zone may be unknown to this instance. */
function runAfter(turn: PersistentTurn, repeat: Repeat, due: string): number | undefined {
  try {
    return nextRun(repeat, keyNumber(due), turn.present);
  } catch (cause) {
    throw unreadableCommand('timer', turn.actor.title, cause);
  }
}
