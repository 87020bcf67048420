import { createHmac, randomBytes } from 'node:crypto';
import {
  type Change,
  type Core,
  checkOptions,
  DAMAGED,
  DamagedEntry,
  type Entry,
  find,
  isUnchanged,
  PerdureError,
  pages,
  pastDamage,
  quote,
  type Source,
  unlessConflict,
  type Write,
} from '@perdure/store';
import { Aes, type Cipher, clearText, KEY_BYTES } from '../format/cipher.ts';
import { actorName, families, keyAddress } from '../format/layout.ts';
import { splitHeader, withHeader } from '../format/records.ts';

export interface EncryptionOptions {
  /** Keys of 32 bytes, by name. Keep a key for as long as anything is wrapped by it. */
  readonly keys: Readonly<Record<string, Uint8Array>>;
  /** The name of the key that wraps new data keys. */
  readonly active: string;
}

/** What a key record holds once it is unwrapped. Only the system's says whether clear records may exist. */
type Secret = [dataKey: string, acceptsClear?: boolean];

export function checkEncryption(options: EncryptionOptions): void {
  checkOptions(options, ['keys', 'active'], 'encryption', 'CONFIG');
  const { keys, active } = options;
  if (typeof keys !== 'object' || keys === null || ArrayBuffer.isView(keys)) {
    throw new PerdureError(
      'CONFIG',
      'encryption.keys must be an object of keys by name, such as { k1: bytes }',
    );
  }
  for (const [name, key] of Object.entries(keys)) {
    if (!/^[\w.-]{1,64}$/.test(name)) {
      throw new PerdureError(
        'CONFIG',
        `${quote(name)} is not a valid name for a key: use up to 64 letters, digits, "_", "." and "-"`,
      );
    }
    if (!ArrayBuffer.isView(key) || key.byteLength !== KEY_BYTES || key.length !== KEY_BYTES) {
      throw new PerdureError(
        'CONFIG',
        `The key ${quote(name)} must be ${KEY_BYTES} bytes in a Uint8Array, as from crypto.randomBytes(${KEY_BYTES})`,
      );
    }
  }
  if (typeof active !== 'string' || !Object.hasOwn(keys, active)) {
    // Its value stays out of the message, in case a key was put there by mistake.
    const names = Object.keys(keys).map(quote).join(', ') || 'there are none';
    throw new PerdureError('CONFIG', `encryption.active must be the name of one of the keys: ${names}`);
  }
}

/** The user's keys, which wrap a data key for each actor, and one for what belongs to no single actor. */
export class Keyring {
  /** For sends on their way, and the rows of projections. */
  system: Cipher = clearText;
  readonly #wrappers: Map<string, Cipher>;
  readonly #active: string;
  #acceptsClear = false;

  private constructor({ keys, active }: EncryptionOptions) {
    this.#wrappers = new Map(
      Object.entries(keys).map(([name, key]) => [name, new Aes(Buffer.from(key), false)]),
    );
    this.#active = active;
  }

  /** Fails at once if the keys do not fit the store. Undefined where nothing is encrypted. */
  static async open(core: Core, options: EncryptionOptions | undefined): Promise<Keyring | undefined> {
    const entry = await find(core, keyAddress(''));
    if (entry === undefined) return undefined;
    if (options === undefined) {
      const name = quote(splitHeader(entry.value)[0]);
      throw new PerdureError('CONFIG', `The store is encrypted: give the key ${name} in encryption.keys`);
    }
    const keyring = new Keyring(options);
    keyring.#acceptsClear = keyring.#unwrap(entry)[1] === true;
    keyring.system = keyring.cipherOf(entry);
    return keyring;
  }

  /** The same, but a clear store that is given keys begins to encrypt, for good. So it is for a system's start alone. */
  static async openOrBegin(core: Core, options: EncryptionOptions | undefined): Promise<Keyring | undefined> {
    const keyring = await Keyring.open(core, options);
    if (keyring || options === undefined || core.readOnly) return keyring;
    const write = new Keyring(options).#wrap('', [newKey(''), await holdsPayloads(core)]);
    await unlessConflict(core, { writes: [write], checks: [isUnchanged(keyAddress(''), undefined)] });
    return Keyring.openOrBegin(core, options);
  }

  /** The cipher that a key record gives; with none, one that reads only what was never encrypted. */
  cipherOf(entry: Entry | undefined): Cipher {
    if (entry === undefined && this.#acceptsClear) return clearText;
    return entry ? new Aes(Buffer.from(this.#unwrap(entry)[0], 'base64'), this.#acceptsClear) : noKey;
  }

  /** A new data key, and the write that stores it. */
  create(prefix: string): { cipher: Cipher; write: Write } {
    const key = newKey(prefix);
    return {
      cipher: new Aes(Buffer.from(key, 'base64'), this.#acceptsClear),
      write: this.#wrap(prefix, [key]),
    };
  }

  /** Wraps every data key with the active key, and gives the number that changed. One that does not open fails it at the end. */
  async rotate(core: Core): Promise<number> {
    let rotated = 0;
    let failure: unknown;
    const changesFor = (entry: Entry): Change[] => {
      if (splitHeader(entry.value)[0] === this.#active) return [];
      try {
        const writes = [this.#wrap(entry.key, this.#unwrap(entry))];
        // The check keeps a key that was erased meanwhile from coming back.
        return [{ writes, checks: [isUnchanged(keyAddress(entry.key), entry)] }];
      } catch (error) {
        failure ??= error;
        return [];
      }
    };
    for await (const entries of pages(pastDamage(core), { family: families.keys, prefix: '' })) {
      const stored = await Promise.all(
        entries.flatMap(changesFor).map((change) => unlessConflict(core, change)),
      );
      rotated += stored.filter(Boolean).length;
    }
    if (failure) throw failure;
    return rotated;
  }

  #wrap(prefix: string, secret: Secret): Write {
    const wrapper = this.#wrappers.get(this.#active) as Cipher;
    const body = wrapper.seal(JSON.stringify(secret), families.keys, '', prefix);
    return { ...keyAddress(prefix), value: withHeader(this.#active, body) };
  }

  #unwrap({ key: prefix, value }: Entry): Secret {
    if (value === DAMAGED) throw new DamagedEntry(keyAddress(prefix));
    const [name, body] = splitHeader(value);
    const owner = prefix === '' ? 'The store' : actorName(prefix);
    const wrapper = this.#wrappers.get(name);
    if (wrapper === undefined) {
      throw new PerdureError(
        'CONFIG',
        `${owner} is encrypted with the key ${quote(name)}: add it to encryption.keys`,
      );
    }
    try {
      return JSON.parse(wrapper.open(body, families.keys, '', prefix));
    } catch (cause) {
      const message = `${owner} does not open with the key ${quote(name)}: give the bytes that it was encrypted with`;
      throw new PerdureError('CONFIG', message, { cause });
    }
  }
}

const noKey: Cipher = {
  seal: refuseWithoutKey,
  open: refuseWithoutKey,
};

function refuseWithoutKey(): never {
  throw new Error("the actor's data key is missing (restore the store from a backup)");
}

/** The cipher for reading an actor's records. */
export async function cipherFor(
  source: Source,
  keyring: Keyring | undefined,
  prefix: string,
): Promise<Cipher> {
  return keyring ? keyring.cipherOf(await find(source, keyAddress(prefix))) : clearText;
}

/** Mixed with its owner, so that two clones of a virtual machine do not give two actors one key. */
function newKey(prefix: string): string {
  return createHmac('sha256', randomBytes(KEY_BYTES)).update(prefix).digest('base64');
}

async function holdsPayloads(core: Core): Promise<boolean> {
  const { events, snapshots, timers, unnumbered, outbox, deadLetters, replies, rows } = families;
  for (const family of [events, snapshots, timers, unnumbered, outbox, deadLetters, replies, rows]) {
    if ((await core.prefixes(family, '', 1)).length > 0) return true;
  }
  return false;
}
