import {
  actorName,
  erasureOf,
  families,
  feedHead,
  type Journal,
  type Metadata,
  prefixOf,
} from '@perdure/journal';
import { PerdureError } from '@perdure/store';
import type { Cause, Effect, EventId, EventLine, Flow } from '../protocol/answers.ts';
import { eventLine, eventNamed, eventsOf, type Found, metadataOf, nameOf } from '../store/events.ts';
import { feedAfter, positionAt } from '../store/feed.ts';
import type { Query } from '../store/query.ts';
import { Recent } from '../store/recent.ts';
import { pageAcross } from '../store/records.ts';
import { textOf, treeOf } from '../values/tree.ts';
import { itemsOf, lettersAt, scheduledOf, sendsWhere, type Traced } from './work.ts';

const MOST_CAUSES = 50;
const MOST_EVENTS = 200;
const MOST_RELATED = 50;
/** How many positions of the feed one request looks through, and one that asks for `more`; and all of them by default. */
const POSITIONS = 1000;
const MORE_POSITIONS = 5000;
const REACH = 20_000;
/** The search begins this far before where the event's time points to, since times and positions agree only roughly. */
const SLACK = 250;
/** A timer may fire long after the feed's part is over. So the next events of the first few actors are read too. */
const OWN_EVENTS = 200;
const OWN_ACTORS = 10;
const MOST_LETTERS = 200;
const KEPT_SEARCHES = 8;

/** What the search keeps of an event. */
interface Node {
  readonly line: EventLine;
  readonly causationId: unknown;
  /** What the messages of its command carry as their `correlationId`. */
  readonly chain: unknown;
}

/** Finds what caused an event, and what it caused. Nothing indexes effects, so that part goes through the feed in steps. */
export class Tracer {
  readonly #searches = new Recent<Search>(KEPT_SEARCHES);

  async flow(journal: Journal, query: Query): Promise<Flow> {
    const { actor, id, prefix } = query.actor();
    const seq = query.number('seq') ?? 1;
    const key = nameOf({ actor, id, seq });
    const focus = await eventAt(journal, { actor, id, seq });
    if (focus === undefined)
      throw new PerdureError('ENTRY_NOT_FOUND', `The store has no event ${seq} of ${actorName(prefix)}`);
    if (focus.problem !== undefined) throw new PerdureError('RECOVERY', focus.problem);
    if (!query.flag('more')) this.#searches.forget(key);
    const search = await this.#searches.get(key, async () => {
      const roots = [focus, ...(await storedWith(journal, focus))].map(nodeOf);
      return new Search(roots, Math.max(0, (await positionAt(journal, focus.at, SLACK)) - SLACK));
    });
    const head = await feedHead(journal.core);
    const reach = query.number('reach') ?? REACH;
    await search.advance(
      journal,
      head,
      Math.min(reach, search.read + (query.flag('more') ? MORE_POSITIONS : POSITIONS)),
    );
    const { from, to, read, located, full, unreadable } = search;
    const { causes, causesCut } = await causesOf(journal, focus);
    const listed = new Set(causes.flatMap((cause) => ('event' in cause ? [nameOf(cause.event)] : [])));
    return {
      ...{ causes, causesCut },
      roots: await search.tree(journal),
      related: [...search.related].flatMap(([name, { line }]) => (listed.has(name) ? [] : [line])),
      search: { from, to, head, read, located, full, unreadable },
      working: to < head && read < reach && !full,
    };
  }
}

class Search {
  readonly from: number;
  to: number;
  read = 0;
  located = false;
  unreadable = 0;
  readonly related = new Map<string, Node>();
  readonly #roots: readonly Node[];
  /** By name, the event and all that it is known to have caused, each with its cause. */
  readonly #found = new Map<string, { node: Node; parent?: Node }>();
  readonly #followed = new Set<string>();

  constructor(roots: readonly Node[], from: number) {
    this.#roots = roots;
    this.from = from;
    this.to = from;
    for (const node of roots) this.#found.set(nameOf(node.line), { node });
  }

  get full(): boolean {
    return this.#found.size >= MOST_EVENTS;
  }

  /** Goes on until it has read `most` positions in all. */
  async advance(journal: Journal, head: number, most: number): Promise<void> {
    const { actor, id, seq } = (this.#roots[0] as Node).line;
    while (this.to < head && this.read < most) {
      const { events, position } = await feedAfter(journal, this.to, most - this.read);
      for (const event of events) {
        if ('problem' in event) this.unreadable++;
        else {
          this.located ||= event.seq === seq && event.id === id && event.actor === actor;
          this.#consider(event);
        }
      }
      this.read = Math.min(most, this.read + Math.max(1, position - this.to));
      this.to = position;
    }
    for (const { node } of this.#found.values()) {
      const prefix = prefixOf(node.line.actor, node.line.id);
      if (this.#followed.has(prefix) || this.#followed.size >= OWN_ACTORS) continue;
      this.#followed.add(prefix);
      for (const event of await eventsOf(journal, prefix, node.line.seq + 1, node.line.seq + OWN_EVENTS))
        this.#consider(event);
    }
  }

  #consider(event: Found): void {
    const metadata = metadataOf(event);
    if (metadata === undefined || this.full) return;
    const name = nameOf(event);
    const known = this.#found.get(name);
    // An event that was found out of order may have got its direct cause since.
    const direct = this.#causeOf(metadata);
    if (known) {
      if (known.parent && direct && !this.#descends(direct, known.node)) known.parent = direct;
      return;
    }
    // A chain that is named after an event has begun with it, whatever lies between.
    const parent = direct ?? this.#roots.find(({ line }) => nameOf(line) === metadata.correlationId);
    if (parent) {
      this.#found.set(name, { node: nodeOf(event), parent });
      this.related.delete(name);
    } else if (metadata.correlationId === this.#roots[0]?.chain && this.related.size < MOST_RELATED)
      this.related.set(name, nodeOf(event));
  }

  #descends(node: Node | undefined, ancestor: Node): boolean {
    return (
      node !== undefined &&
      (node === ancestor || this.#descends(this.#found.get(nameOf(node.line))?.parent, ancestor))
    );
  }

  #causeOf(metadata: Metadata | undefined): Node | undefined {
    const cause = this.#found.get(metadata?.causationId as string)?.node;
    return cause && isOfChain(metadata, cause.chain) ? cause : undefined;
  }

  /** With the messages that the events have left waiting, or dead. */
  async tree(journal: Journal): Promise<Effect[]> {
    const { entries } = await pageAcross(
      journal.core,
      { family: families.deadLetters },
      ['', ''],
      MOST_LETTERS,
    );
    const letters = await lettersAt(journal, entries);
    const pending = (await sendsWhere(journal, (_, metadata) => this.#causeOf(metadata) !== undefined)).found;
    for (const prefix of this.#followed) pending.push(...(await scheduledOf(journal, prefix)).found);
    const from = <Item>(all: Traced<Item>[], node: Node): Item[] =>
      itemsOf(all.filter(([, metadata]) => this.#causeOf(metadata) === node));
    const found = [...this.#found.values()];
    const effectOf = (node: Node, parent?: Node): Effect => ({
      event: node.line,
      via: parent && node.causationId !== nameOf(parent.line) ? node.line.cause : undefined,
      effects: found
        .filter((one) => one.parent === node)
        .map((one) => effectOf(one.node, node))
        .sort((a, b) => (a.event.at ?? 0) - (b.event.at ?? 0)),
      pending: from(pending, node),
      letters: from(letters, node),
    });
    return this.#roots.map((root) => effectOf(root));
  }
}

function nodeOf(event: Found): Node {
  return { line: eventLine(event), causationId: metadataOf(event)?.causationId, chain: chainOf(event) };
}

function chainOf(event: Found): unknown {
  return metadataOf(event)?.correlationId ?? nameOf(event);
}

/**
 * A `causationId` names the sender's last event, also where the sending command stored none. Then that event is most
 * often of another chain, and is no cause.
 */
function isOfChain(metadata: Metadata | undefined, chain: unknown): boolean {
  return (
    metadata?.correlationId === undefined || textOf(treeOf(metadata.correlationId)) === textOf(treeOf(chain))
  );
}

async function eventAt(journal: Journal, { actor, id, seq }: EventId): Promise<Found | undefined> {
  const prefix = prefixOf(actor, id);
  return (await erasureOf(journal.core, prefix)) ? undefined : (await eventsOf(journal, prefix, seq, seq))[0];
}

/** A message names the last event of its command. Nothing marks that end, but a command's events share these two. */
async function storedWith(journal: Journal, focus: Found): Promise<Found[]> {
  const signatureOf = (event: Found): string =>
    event.problem === undefined ? `${event.at} ${textOf(treeOf(event.metadata))}` : '';
  const next = await eventsOf(
    journal,
    prefixOf(focus.actor, focus.id),
    focus.seq + 1,
    focus.seq + MOST_CAUSES,
  );
  const end = next.findIndex((event) => signatureOf(event) !== signatureOf(focus));
  return end < 0 ? next : next.slice(0, end);
}

async function causesOf(journal: Journal, focus: Found): Promise<Pick<Flow, 'causes' | 'causesCut'>> {
  const causes: Cause[] = [];
  const seen = new Set([nameOf(focus)]);
  const isNew = (named: EventId | undefined): named is EventId =>
    named !== undefined && !seen.has(nameOf(named));
  for (let metadata = metadataOf(focus); metadata !== undefined; ) {
    if (causes.length >= MOST_CAUSES)
      return { causes, causesCut: eventNamed(metadata.causationId) !== undefined };
    let cause: Found | undefined;
    // Past a gap, the chain's name may still lead to its first event.
    for (const named of [metadata.causationId, metadata.correlationId].map(eventNamed)) {
      if (cause !== undefined || !isNew(named)) continue;
      seen.add(nameOf(named));
      const event = await eventAt(journal, named);
      if (event && (event.problem !== undefined || isOfChain(metadata, chainOf(event)))) cause = event;
      causes.unshift(
        cause ? { event: eventLine(cause) } : { gap: event || named.seq === 0 ? 'silent' : 'gone', ...named },
      );
    }
    metadata = cause && metadataOf(cause);
  }
  return { causes, causesCut: false };
}
