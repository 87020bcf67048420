import { addressId, compareKeys, type Premise, type Proposal } from '@perdure/store';
import { type Bytes, byteaArray, PAST_ALL_KEYS } from './bytea.ts';
import { COLUMNS, LOCK_ROWS, type StepKind } from './commit-function.ts';

type Write = Proposal['writes'][number];
type Item = Premise | Write;

/** A proposal as the commit function takes it: in steps, each one statement on one table. */
export interface Steps {
  /** The arguments from `lock_ids` on. */
  readonly values: readonly unknown[];
  readonly items: Buffer;
  /** The premise that an answer's first column stands for. */
  premiseAt(place: number): number;
}

/** FNV-1a, with its high bits folded in. All writers of a store must agree on it. */
export function lockId(name: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return (hash ^ (hash >>> 20)) & (LOCK_ROWS - 1);
}

/** In rising order, so that no two writers wait for each other. */
export function lockIds(names: readonly string[]): string {
  const ids = Int32Array.from(names, lockId).sort();
  return `{${ids.filter((id, i) => id !== ids[i - 1]).join()}}`;
}

/** `exists` tells whether a family has a table. The premises about one that has none are taken for judged. */
export function stepsOf({ locks, premises, writes }: Proposal, exists: (family: string) => boolean): Steps {
  const steps = new Map<string, [kind: StepKind, items: Item[]]>();
  const add = (kind: StepKind, item: Item): void => {
    const name = `${kind} ${item.family}`;
    if (!steps.get(name)?.[1].push(item)) steps.set(name, [kind, [item]]);
  };
  for (const premise of premises) if (exists(premise.family)) add(premise.kind, premise);
  const judging = steps.size;

  // One statement must not touch a row twice. With only the last write to each, order no longer matters.
  const last = new Map<string, Write>();
  for (const write of writes) {
    if (write.appended) add('append', write);
    else last.set(addressId(write), write);
  }
  const isNew = newness(premises);
  for (const [id, write] of last) add(!write.value ? 'delete' : isNew(write, id) ? 'insert' : 'put', write);

  const cells: Bytes[] = [];
  const bounds: number[] = [];
  for (const [kind, items] of steps.values()) {
    bounds.push(cells.length, items.length);
    for (const column of COLUMNS[kind]) for (const item of items) cells.push(cell(item, column));
  }
  const items = byteaArray(cells);
  let indexes: Map<Item, number> | undefined;
  return {
    values: [lockIds(locks), judging, [...steps.keys()], `{${bounds.join()}}`, items],
    items,
    premiseAt(place) {
      const step = bounds.findLastIndex((start, i) => i % 2 === 0 && start < place);
      const [, own = []] = [...steps.values()][step / 2] ?? [];
      indexes ??= new Map(premises.map((premise, index) => [premise, index]));
      return indexes.get(own[place - 1 - (bounds[step] as number)] as Item) as number;
    },
  };
}

function cell(item: Item, column: 'p' | 'k' | 'v' | 'lt'): Bytes {
  if (column === 'p') return item.prefix;
  if (column === 'k') return item.key;
  return column === 'v' ? (item.value ?? '') : ((item as Premise).lt ?? PAST_ALL_KEYS);
}

/** Tells whether the premises rule out a row at an address. A plain INSERT costs the server a third less. */
function newness(premises: readonly Premise[]): (write: Write, id: string) => boolean {
  const tails = new Map<string, Premise>();
  const absent = new Set<string>();
  for (const premise of premises) {
    if (premise.kind === 'tail') tails.set(premise.prefix, premise);
    else if (premise.value === undefined) absent.add(addressId(premise));
  }
  return ({ family, prefix, key }, id) => {
    const tail = tails.get(prefix);
    return tail?.family === family ? compareKeys(key, tail.key) > 0 : absent.has(id);
  };
}
