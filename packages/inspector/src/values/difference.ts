import type { Branch, Change, Tree } from '../protocol/answers.ts';
import { isName, lineOf, shortened, textOf } from './tree.ts';

export interface Difference {
  /** The later tree, with its changed branches marked. */
  readonly marked: Tree;
  readonly items: Change[];
  /** How many more changes there are. */
  readonly omitted: number;
}

/** An item before and after. One of the two may be missing. */
type Pair = readonly [before: Branch | undefined, after: Branch | undefined];

/** What turns one tree into another. It lists up to `most` changes, and marks them all. */
export function differenceOf(earlier: Tree, later: Tree, most: number): Difference {
  const items: Change[] = [];
  let count = 0;
  const note = (path: string, before: Tree | undefined, after: Tree | undefined): void => {
    if (count++ < most)
      items.push({ path: shortened(path), before: before && lineOf(before), after: after && lineOf(after) });
  };

  function compare(before: Tree, after: Tree, path: string): Omit<Branch, 'key'> {
    const isAlike = before.kind === after.kind && before.text === after.text;
    if (!isAlike) note(path, before, after);
    if (!isAlike || after.items === undefined)
      return { value: after, change: isAlike ? undefined : 'replaced' };
    const counted = count;
    const marked = pairsOf(after.kind, before.items ?? [], after.items).flatMap(([old, now]): Branch[] => {
      const inner = pathTo(path, after.kind, ((now ?? old) as Branch).key);
      if (old && now) return [{ key: now.key, ...compare(old.value, now.value, inner) }];
      note(inner, old?.value, now?.value);
      return now ? [{ ...now, change: 'added' }] : [];
    });
    return { value: { ...after, items: marked }, change: count > counted ? 'within' : undefined };
  }
  const { value } = compare(earlier, later, '');
  return { marked: value, items, omitted: count - items.length };
}

function pathTo(path: string, kind: Tree['kind'], key: string): string {
  if (kind === 'set') return path;
  if (kind !== 'object') return `${path}[${key}]`;
  return isName(key) ? `${path}${path && '.'}${key}` : `${path}[${JSON.stringify(key)}]`;
}

/** The later items keep their order. */
function pairsOf(kind: Tree['kind'], before: readonly Branch[], after: readonly Branch[]): Pair[] {
  if (kind === 'array') return aligned(before, after);
  const nameOf = ({ key, value }: Branch): string => (kind === 'set' ? textOf(value) : key);
  // Two objects that look the same are still two members of a set, or two keys of a map.
  const unpaired = new Map<string, Branch[]>();
  for (const item of before.toReversed()) {
    const name = nameOf(item);
    if (!unpaired.get(name)?.push(item)) unpaired.set(name, [item]);
  }
  const pairs = after.map((item): Pair => [unpaired.get(nameOf(item))?.pop(), item]);
  const gone = [...unpaired.values()].flat().reverse();
  return [...gone.map((item): Pair => [item, undefined]), ...pairs];
}

/** Pairs equal items at both ends, so that one that is put in or taken out does not change all that follow. */
function aligned(before: readonly Branch[], after: readonly Branch[]): Pair[] {
  const [old, now] = [before, after].map((items) => items.map(({ value }) => textOf(value))) as [
    string[],
    string[],
  ];
  const shortest = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shortest && old[head] === now[head]) head++;
  while (head + tail < shortest && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const [oldEnd, nowEnd] = [old.length - tail, now.length - tail];
  // A list of the latest few loses at one end what it gains at the other, and so has no equal ends.
  const overlaps = (a: string[], b: string[], end: number, other: number): boolean =>
    end - head > 2 && end - 1 <= other && a.slice(head + 1, end).every((text, i) => text === b[head + i]);
  const gone = overlaps(old, now, oldEnd, nowEnd) ? 1 : 0;
  const come = !gone && overlaps(now, old, nowEnd, oldEnd) ? 1 : 0;
  const zip = (a: readonly Branch[], b: readonly Branch[]): Pair[] =>
    Array.from({ length: Math.max(a.length, b.length) }, (_, i) => [a[i], b[i]]);
  return [
    ...zip(before.slice(0, head + gone), after.slice(0, head + come)),
    ...zip(before.slice(head + gone, oldEnd), after.slice(head + come, nowEnd)),
    ...zip(before.slice(oldEnd), after.slice(nowEnd)),
  ];
}
