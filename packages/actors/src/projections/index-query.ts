import { createHash } from 'node:crypto';
import { type Checkpoint, indexPlace, keyBeyond, rowKeyOf, rowsPlace, valuesKey } from '@perdure/journal';
import {
  checkOptions,
  checkSize,
  compareKeys,
  describe,
  keyAfter,
  limits,
  PerdureError,
  pages,
  quote,
  type Source,
  type Span,
  scanPage,
  selectionOf,
} from '@perdure/store';
import type { IndexOptions } from '../api/projections.ts';
import { refused } from '../definition/checks.ts';
import type { Storage } from '../persistence/storage.ts';
import type { CompiledProjection } from './define.ts';
import { type Index, VALUE_TYPES } from './indexes.ts';
import { entriesAt, readRow } from './rows.ts';

const OPTIONS = ['prefix', 'gt', 'gte', 'lt', 'lte', 'reverse', 'limit', 'after'];
const SAMPLE_ROWS = 16;

/** One call of `by`. Its arguments are checked before anything is read. */
export class IndexQuery {
  readonly #projection: CompiledProjection;
  readonly #index: Index;
  /** Each cursor begins with it, so that one of another index is refused. */
  readonly #tag: string;
  readonly #selection: Omit<Span, 'family' | 'prefix'>;

  constructor(projection: CompiledProjection, name: string, options: IndexOptions) {
    const index = projection.indexes.find((one) => one.name === name);
    if (index === undefined) {
      const names = projection.indexes.map((one) => one.name).join(', ');
      throw refused(
        `The projection ${projection.name} has no index ${describe(name)}: ${names ? `use ${names}` : 'give it indexes'}`,
      );
    }
    checkOptions(options, OPTIONS, 'by', 'CONFIG');
    this.#projection = projection;
    this.#index = index;
    this.#tag = createHash('sha256').update(`${projection.name}/${name}`).digest('base64url').slice(0, 4);
    const { after, reverse, limit } = options;
    const counted = selectionOf({ reverse, limit });
    const { lower, upper } = boundsOf(options);
    if (after !== undefined && reverse) upper.push(this.#keyAt(after));
    else if (after !== undefined) lower.push(keyAfter(this.#keyAt(after)));
    this.#selection = { ...counted, gte: lower.sort(compareKeys).at(-1), lt: upper.sort(compareKeys)[0] };
  }

  /** `view` must stand still, or a row could move between the reading of its entry and its own. */
  async *run(
    view: Source,
    checkpoint: Checkpoint,
    { systemCipher, codecs }: Storage,
  ): AsyncGenerator<{ key: string; row: unknown; cursor: string }, void> {
    const { name } = this.#projection;
    const place = rowsPlace(name, checkpoint);
    const span = { ...this.#selection, ...indexPlace(name, checkpoint, this.#index.name) };
    for await (const entries of pages(view, span)) {
      const keys = entries.map(({ key }) => rowKeyOf(key) ?? this.#damaged());
      for await (const [i, stored = this.#damaged()] of entriesAt(view, place, keys)) {
        const row = readRow(place, stored, systemCipher, codecs);
        const at = entries[i]?.key as string;
        if (this.#index.keyOf(stored.key, row) !== at) this.#outdated(stored.key);
        yield { key: stored.key, row, cursor: this.#tag + Buffer.from(at).toString('base64url') };
      }
    }
  }

  /** A function that was changed without the version would find nothing, in silence. A few rows give it away. */
  async checkSample(view: Source, checkpoint: Checkpoint, { systemCipher, codecs }: Storage): Promise<void> {
    const { name } = this.#projection;
    const [place, entries] = [rowsPlace(name, checkpoint), indexPlace(name, checkpoint, this.#index.name)];
    const { entries: rows } = await scanPage(view, { ...place, limit: SAMPLE_ROWS });
    const expected = rows.flatMap(
      (row) => this.#index.keyOf(row.key, readRow(place, row, systemCipher, codecs)) ?? [],
    );
    for await (const [i, entry] of entriesAt(view, entries, expected))
      if (entry === undefined) this.#outdated(rowKeyOf(expected[i] as string) as string);
  }

  #keyAt(cursor: string): string {
    if (typeof cursor === 'string' && cursor.length < 2 * limits.keyBytes) {
      const key = Buffer.from(cursor.slice(this.#tag.length), 'base64url').toString();
      const isExact = this.#tag + Buffer.from(key).toString('base64url') === cursor;
      if (isExact && rowKeyOf(key) !== undefined) return key;
    }
    throw refused(
      `after must be the cursor of an item of the index ${this.#index.name} of ${this.#projection.name}, not ${describe(cursor)}`,
    );
  }

  #damaged(): never {
    throw new PerdureError(
      'CORRUPT',
      `The index ${this.#index.name} of ${this.#projection.name} has an entry with no row: rebuild the projection. ` +
        "After a change to an index's function, change the version",
    );
  }

  #outdated(key: string): never {
    throw refused(
      `The index ${this.#index.name} of ${this.#projection.name} does not have the row ${quote(key)} where its ` +
        'function puts it now: change the version of the projection, and let the function depend on the row alone',
    );
  }
}

/** Keys that the entries must not be below, and keys that they must be below. */
function boundsOf(options: IndexOptions): { lower: string[]; upper: string[] } {
  const { prefix = [] } = options;
  const start = keyOf('prefix', Array.isArray(prefix) ? prefix : [prefix]);
  const [lower, upper] = [[start], [keyBeyond(start)]];
  for (const name of ['gt', 'gte', 'lt', 'lte'] as const) {
    const bound = options[name];
    if (bound === undefined) continue;
    const key = Array.isArray(bound) ? keyOf(name, bound) : start + keyOf(name, [bound]);
    if (!key.startsWith(start))
      throw refused(`${name} is a list that does not begin with prefix: repeat that, or give one value`);
    (name.startsWith('g') ? lower : upper).push(name === 'gt' || name === 'lte' ? keyBeyond(key) : key);
  }
  return { lower, upper };
}

function keyOf(option: string, values: readonly unknown[]): string {
  let key: string;
  try {
    key = valuesKey(values);
  } catch (error) {
    throw refused(`${option} cannot hold ${(error as Error).message}: give ${VALUE_TYPES}`);
  }
  checkSize(Buffer.byteLength(key), limits.keyBytes, option);
  return key;
}
