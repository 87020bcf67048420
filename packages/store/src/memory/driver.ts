import sortedBtree from 'sorted-btree';
import {
  type Address,
  type Driver,
  type DriverContext,
  type DriverReader,
  type Range,
  type Row,
  type RowPage,
  type RowWrite,
  takePage,
} from '../driver.ts';
import { compareKeys, inRange, keyAfter } from '../order.ts';
import { readDump, writeDump } from './dump.ts';

// A CommonJS package: Node hands over its exports object, and bundlers its default export.
const BTree = sortedBtree.default ?? sortedBtree;

type Place = Omit<Address, 'family'>;
/** Cloning one is free until either copy changes, which is what makes views cheap. */
type Family = InstanceType<typeof BTree<Place, Uint8Array>>;

const byPlace = (a: Place, b: Place): number =>
  a.prefix === b.prefix ? compareKeys(a.key, b.key) : compareKeys(a.prefix, b.prefix);

/** A store in this process's memory: empty, or loaded from the backup in the directory `backup`. */
export async function openMemoryDriver(context: DriverContext, backup?: string): Promise<Driver> {
  const families = new Map<string, Family>();
  const openFamily = (name: string): void => {
    if (!families.has(name)) families.set(name, new BTree<Place, Uint8Array>(undefined, byPlace));
  };
  let sizeBytes = 0;
  const apply = ({ family, prefix, key, value }: RowWrite): void => {
    const tree = families.get(family) as Family;
    const place = { prefix, key };
    sizeBytes += (value?.length ?? 0) - (tree.get(place)?.length ?? 0);
    if (value) tree.set(place, value);
    else tree.delete(place);
  };
  const frozen = (): Map<string, Family> =>
    new Map([...families].map(([name, tree]) => [name, tree.clone()]));
  if (backup !== undefined) await readDump(backup, context, openFamily, apply);

  const live = readerOf(families);
  return {
    ...live,
    backend: 'memory',
    capabilities: { shared: false, persistent: false, backup: true, checksums: true, reconnects: false },
    openFamily,
    begin: () => ({ ...live, commit: (writes) => writes.forEach(apply), abort() {} }),
    view: () => ({ ...readerOf(frozen()), release() {} }),
    backup: (directory) => writeDump(directory, context, frozen()),
    compact() {},
    stats: () => ({
      sizeBytes,
      applied: {},
      engine: { entries: [...families.values()].reduce((sum, tree) => sum + tree.size, 0) },
    }),
    close: () => families.clear(),
  };
}

function readerOf(families: ReadonlyMap<string, Family>): DriverReader {
  function* rows(range: Range): Generator<Row> {
    const { prefix, gte = '', lt } = range;
    const tree = families.get(range.family);
    if (tree === undefined) return;
    const end = lt === undefined ? { prefix: keyAfter(prefix), key: '' } : { prefix, key: lt };
    const pairs = range.reverse
      ? tree.entriesReversed(end, undefined, true)
      : tree.entries({ prefix, key: gte });
    for (const [place, value] of pairs) {
      if (place.prefix !== prefix || !inRange(place.key, range)) return;
      yield { key: place.key, value };
    }
  }

  return {
    get: (addresses) => addresses.map((address) => families.get(address.family)?.get(address)),
    scan: (ranges): RowPage[] => ranges.map((range) => takePage(rows(range), range.limit)),
    prefixes(family, gte, limit) {
      const found: string[] = [];
      for (let from = gte; found.length < limit; ) {
        const next = families.get(family)?.getPairOrNextHigher({ prefix: from, key: '' })?.[0].prefix;
        if (next === undefined) break;
        found.push(next);
        from = keyAfter(next);
      }
      return found;
    },
    families: () => [...families.keys()],
  };
}
