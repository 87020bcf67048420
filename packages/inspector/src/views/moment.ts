import {
  actorName,
  type Cipher,
  type Codecs,
  cipherFor,
  type Effort,
  type Extent,
  extentOf,
  type Journal,
  Rewinder,
  readSnapshot,
  snapshotAddress,
} from '@perdure/journal';
import type { Behavior } from '@perdure/perdure/internal';
import { type Entry, find, keyNumber, PerdureError } from '@perdure/store';
import type { Moment, Statechart, Tree } from '../protocol/answers.ts';
import { eventLine, eventsOf } from '../store/events.ts';
import type { Query } from '../store/query.ts';
import { Recent } from '../store/recent.ts';
import { problemOf } from '../store/records.ts';
import { differenceOf } from '../values/difference.ts';
import { pruned, type Room, rooms, shown, treeOf } from '../values/tree.ts';
import { NO_EVENTS, snapshotKeyOf } from './actors.ts';

/** Today's code. */
export interface Definitions {
  /** The persistent actors, by their names. */
  readonly actors: ReadonlyMap<string, Behavior>;
  readonly codecs: Codecs;
}

/** The first is enough from any mark to the next. The second is for a request that asks for `more`. */
const FIRST_EFFORT: Effort = { events: 1000, ms: 100 };
const MORE_EFFORT: Effort = { events: 50_000, ms: 100 };
const KEPT_REWINDERS = 6;

type StateAt = Omit<Moment, 'seq' | 'event'>;

/** A state as it was at one time, which the next `apply` cannot change. */
interface Picture {
  readonly tree: Tree;
  readonly machines: readonly Statechart[] | undefined;
}

interface Subject {
  readonly journal: Journal;
  readonly prefix: string;
  readonly id: string;
  readonly extent: Extent;
  readonly snapshotKey: string | undefined;
  readonly seq: number;
  readonly room: Room;
  readonly effort: Effort;
}

/** Shows an actor just after any of its events. */
export class TimeMachine {
  readonly #definitions: Definitions | undefined;
  readonly #rewinders = new Recent<Rewinder | undefined>(KEPT_REWINDERS);

  constructor(definitions: Definitions | undefined) {
    this.#definitions = definitions;
  }

  async moment(journal: Journal, query: Query): Promise<Moment> {
    const { actor, id, prefix } = query.actor();
    const extent = (await extentOf(journal.core, prefix)) ?? NO_EVENTS;
    const seq = query.number('seq') ?? extent.last;
    if (seq > extent.last || seq < extent.floor) {
      const why =
        seq > extent.last
          ? `its last is ${extent.last}`
          : `its events up to ${extent.floor} are ${extent.marker}`;
      throw new PerdureError('ENTRY_NOT_FOUND', `${actorName(prefix)} has no event ${seq}: ${why}`);
    }
    const subject: Subject = {
      ...{ journal, prefix, id, extent, seq },
      snapshotKey: await snapshotKeyOf(journal.core, prefix),
      room: query.flag('whole') ? rooms.whole : rooms.page,
      effort: query.flag('more') ? MORE_EFFORT : FIRST_EFFORT,
    };
    const behavior = this.#definitions?.actors.get(actor);
    const state = await (behavior ? this.#computed(subject, behavior) : stored(subject)).catch(
      (error: unknown): StateAt => ({ note: problemOf(error) }),
    );
    return { seq, event: await eventAt(subject), ...state };
  }

  /** As `stateAt` gives it: from the snapshot where that serves, and else from the start. */
  async #computed(subject: Subject, behavior: Behavior): Promise<StateAt> {
    const { journal, prefix, id, extent, snapshotKey, seq, room, effort } = subject;
    const { core } = journal;
    const { codecs } = this.#definitions as Definitions;
    const cipher = await cipherFor(core, journal.keyring, prefix);
    const isTrimmed = extent.marker === 'trimmed';
    const snapshotSeq = snapshotKey === undefined ? Infinity : keyNumber(snapshotKey);
    const keyOf = (origin: string | undefined): string => JSON.stringify([prefix, extent.firstKey, origin]);
    const fromSnapshot =
      snapshotSeq <= seq &&
      (await this.#rewinders.get(keyOf(snapshotKey), async () => {
        const rewinder = new Rewinder(behavior, id, codecs, snapshotSeq);
        // A trimmed history has nothing else to start from, and a replay says what is wrong.
        return isTrimmed || (await rewinder.isServed(core, cipher)) ? rewinder : undefined;
      }));
    const fromStart = async (): Promise<Rewinder> =>
      (await this.#rewinders.get(
        keyOf(''),
        () => new Rewinder(behavior, id, codecs, extent.floor),
      )) as Rewinder;
    const replay = new Replay(core, cipher, effort, (state) => ({
      tree: treeOf(state, codecs),
      machines: behavior.statecharts?.(state),
    }));
    const alone = ({ tree, machines }: Picture): StateAt => ({ state: pruned(tree, room), machines });

    if (fromSnapshot && snapshotSeq < seq) return replay.across(fromSnapshot, seq, room);
    if (!fromSnapshot) {
      if (isTrimmed) {
        const known =
          snapshotKey === undefined ? 'it has no snapshot' : `its snapshot is at event ${snapshotSeq}`;
        return {
          note: `No state is known here: the events up to ${extent.floor} are trimmed, and ${known}.`,
        };
      }
      const rewinder = await fromStart();
      return seq === extent.floor
        ? alone(await replay.at(rewinder, seq))
        : replay.across(rewinder, seq, room);
    }
    // The snapshot has the state at once, but only a replay knows the one before it.
    const snapshot = await replay.at(fromSnapshot, seq);
    if (seq === extent.floor && !isTrimmed) return alone(snapshot);
    if (isTrimmed)
      return {
        ...alone(snapshot),
        note: 'What this event changed is not known: the history before it is trimmed.',
      };
    return replay.across(await fromStart(), seq, room, snapshot).then(
      (replayed) => ({ ...alone(snapshot), ...replayed }),
      (error: unknown) => ({
        ...alone(snapshot),
        note: `What this event changed is not known. ${problemOf(error)}`,
      }),
    );
  }
}

/** The steps of one request. */
class Replay {
  readonly #core: Journal['core'];
  readonly #cipher: Cipher;
  readonly #effort: Effort;
  readonly #picture: (state: unknown) => Picture;

  constructor(core: Journal['core'], cipher: Cipher, effort: Effort, picture: (state: unknown) => Picture) {
    this.#core = core;
    this.#cipher = cipher;
    this.#effort = effort;
    this.#picture = picture;
  }

  /** The rewinder must be at most one event away. */
  async at(rewinder: Rewinder, seq: number): Promise<Picture> {
    return this.#picture((await rewinder.towards(this.#core, this.#cipher, seq, this.#effort)).state);
  }

  /** The state after an event, with what that changed; or how far this step got. */
  async across(rewinder: Rewinder, seq: number, room: Room, snapshot?: Picture): Promise<StateAt> {
    const reached = await rewinder.towards(this.#core, this.#cipher, seq - 1, this.#effort);
    if (reached.seq < seq - 1) return { working: { reached: reached.seq } };
    const before = this.#picture(reached.state);
    const after = await this.at(rewinder, seq);
    const { marked, ...changes } = differenceOf(before.tree, after.tree, room.items);
    const [odd] = snapshot ? differenceOf(after.tree, snapshot.tree, 1).items : [];
    if (odd === undefined)
      return {
        state: pruned(marked, room),
        changes,
        machines: after.machines,
        machinesBefore: before.machines,
      };
    const where = odd.path === '' ? '' : `, first at ${odd.path}`;
    return {
      changes,
      note: `The state is that of the snapshot, and the changes those of a replay with today's code. The two differ${where}: perdure verify --actors tells more.`,
    };
  }
}

/** With none of the user's code, a snapshot is the only state there is. */
async function stored({ journal, prefix, snapshotKey, seq, room }: Subject): Promise<StateAt> {
  if (snapshotKey === undefined || keyNumber(snapshotKey) !== seq) return {};
  const { core, keyring, codecs } = journal;
  const entry = (await find(core, snapshotAddress(prefix))) as Entry;
  const [, , state] = readSnapshot(prefix, entry, await cipherFor(core, keyring, prefix), codecs);
  return { state: shown(state, room), asStored: true };
}

async function eventAt({ journal, prefix, extent, seq, room }: Subject): Promise<Moment['event']> {
  if (seq === extent.floor) return undefined;
  const [found] = await eventsOf(journal, prefix, seq, seq);
  const line = found && eventLine(found);
  if (!found || !line || found.problem !== undefined || line.problem !== undefined) return line;
  const { version, data, metadata, trace } = found;
  const traceId = /^\w\w-([\da-f]{32})-/.exec(`${trace}`)?.[1];
  return {
    ...line,
    version,
    traceId,
    tree: data === undefined ? undefined : shown(data, room),
    metadataTree: metadata && shown(metadata, room),
  };
}
