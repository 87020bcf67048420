import type {
  Bounds,
  Collection,
  Cursor,
  Entry,
  IterOptions,
  PutOptions,
  Scope,
  State,
} from '../contract.ts';
import { deletion } from '../core/core.ts';
import { locate, tags } from '../core/envelope.ts';
import type { Address } from '../driver.ts';
import { describe, type ErrorCode, PerdureError } from '../errors.ts';
import { checkName, checkOptions, checkText } from '../limits.ts';
import type { Access } from './access.ts';
import { boundNames, halfOpen, putOf, selectionOf } from './arguments.ts';

export function scopeOf(access: Access): Scope {
  const open = async (name: string, prefix: string): Promise<void> => {
    checkName(name);
    checkText(prefix, 'prefix', 'CREATE_STORE');
    await access.openFamily(name);
  };
  return {
    async createCollection(name: string, prefix: string): Promise<Collection> {
      await open(name, prefix);
      return new StoredCollection(access, name, prefix);
    },
    async createState(name: string, prefix: string): Promise<State> {
      await open(name, prefix);
      return new StoredState(access, name, prefix);
    },
  };
}

/** What a collection and a state have in common: a place in the store, and the operations on one key. */
export class Handle {
  readonly name: string;
  readonly prefix: string;
  readonly #access: Access;
  readonly #tagged: string;

  constructor(access: Access, name: string, prefix: string, tag: string) {
    this.name = name;
    this.prefix = prefix;
    this.#access = access;
    this.#tagged = tag + prefix;
  }

  get access(): Access {
    return this.#access;
  }

  at(key: string, code: ErrorCode): Address {
    checkText(key, 'key', code);
    return { family: this.name, prefix: this.#tagged, key };
  }

  protected async read(key: string): Promise<Entry | undefined> {
    const [entry] = await this.#access.get([this.at(key, 'GET')]);
    return entry && handOut(entry);
  }

  protected async require(key: string): Promise<Uint8Array> {
    return (await this.read(key))?.value ?? this.#notFound(key, 'use find()');
  }

  protected async store(key: string, value: Uint8Array, options: PutOptions | undefined): Promise<void> {
    return this.#access.write(putOf(this.at(key, 'STORE'), value, options, this.#access.now()));
  }

  protected async remove(key: string): Promise<void> {
    if (!(await this.#access.remove(this.at(key, 'STORE')))) this.#notFound(key, 'delete through a batch');
  }

  #notFound(key: string, remedy: string): never {
    const where = locate(this.at(key, 'GET'));
    throw new PerdureError(
      'ENTRY_NOT_FOUND',
      `There is no entry at ${where}: ${remedy} where it may be absent`,
    );
  }
}

export class StoredCollection extends Handle implements Collection {
  constructor(access: Access, name: string, prefix: string) {
    super(access, name, prefix, tags.collections);
  }

  put(key: string, value: Uint8Array, options?: PutOptions): Promise<void> {
    return this.store(key, value, options);
  }

  get(key: string): Promise<Uint8Array> {
    return this.require(key);
  }

  async find(key: string): Promise<Uint8Array | undefined> {
    return (await this.read(key))?.value;
  }

  entry(key: string): Promise<Entry | undefined> {
    return this.read(key);
  }

  async getMany(keys: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    if (!Array.isArray(keys))
      throw new PerdureError('GET', `getMany takes an array of keys, not ${describe(keys)}`);
    const entries = await this.access.get(Array.from(keys, (key) => this.at(key, 'GET')));
    return entries.map((entry) => entry && handOut(entry).value);
  }

  async last(): Promise<Entry | undefined> {
    for await (const entry of this.iter({ reverse: true, limit: 1 })) return entry;
    return undefined;
  }

  iter(options: IterOptions = {}): Cursor<Entry> {
    return disposable(this.#iterate(options, handOut));
  }

  keys(options: IterOptions = {}): Cursor<string> {
    return disposable(this.#iterate(options, ({ key }) => key));
  }

  async getByRange(from: string | undefined, count: number): Promise<Uint8Array[]> {
    if (!Number.isSafeInteger(count)) {
      throw new PerdureError('GET', `The count of getByRange must be a whole number, not ${describe(count)}`);
    }
    if (from !== undefined) checkText(from, 'key', 'GET');
    const options = count < 0 ? { lt: from, reverse: true, limit: -count } : { gt: from, limit: count };
    const values: Uint8Array[] = [];
    for await (const { value } of this.iter(options)) values.push(value);
    return values;
  }

  del(key: string): Promise<void> {
    return this.remove(key);
  }

  async purge(bounds: Bounds = {}): Promise<void> {
    checkOptions(bounds, boundNames, 'purge', 'CONFIG');
    const { family, prefix } = this.at('', 'STORE');
    return this.access.purge({ family, prefix, ...halfOpen(bounds) });
  }

  async *#iterate<T>(options: IterOptions, pick: (entry: Entry) => T): AsyncGenerator<T, void> {
    const { family, prefix } = this.at('', 'GET');
    const span = { family, prefix, ...selectionOf(options) };
    this.access.assertOpen();
    for await (const entries of this.access.pages(span)) {
      for (const entry of entries) {
        this.access.assertOpen();
        yield pick(entry);
      }
    }
  }
}

/** A state is the one entry of its prefix, under the empty key. */
class StoredState extends Handle implements State {
  constructor(access: Access, name: string, prefix: string) {
    super(access, name, prefix, tags.states);
  }

  put(value: Uint8Array, options?: PutOptions): Promise<void> {
    return this.store('', value, options);
  }

  get(): Promise<Uint8Array> {
    return this.require('');
  }

  async find(): Promise<Uint8Array | undefined> {
    return (await this.read(''))?.value;
  }

  async entry(): Promise<Omit<Entry, 'key'> | undefined> {
    const found = await this.read('');
    if (found === undefined) return undefined;
    const { key: _, ...entry } = found;
    return entry;
  }

  del(): Promise<void> {
    return this.remove('');
  }

  purge(): Promise<void> {
    return this.access.write(deletion(this.at('', 'STORE'), ''));
  }
}

/** The caller gets a plain array with a buffer of its own, on every backend. */
function handOut(entry: Entry): Entry {
  return { ...entry, value: new Uint8Array(entry.value) };
}

function disposable<T>(generator: AsyncGenerator<T, void>): Cursor<T> {
  const dispose = async (): Promise<void> => void (await generator.return());
  return Object.assign(generator, { [Symbol.dispose]: dispose, [Symbol.asyncDispose]: dispose });
}
