import { createCipheriv, createDecipheriv, randomFillSync } from 'node:crypto';
import { addressId } from '@perdure/store';

/** Turns a payload into what is stored, and back. The address is where it belongs: elsewhere it does not open. */
export interface Cipher {
  seal(text: string, family: string, prefix: string, key: string): string | Uint8Array;
  open(stored: Uint8Array, family: string, prefix: string, key: string): string;
}

// An encrypted payload is this byte, which starts no JSON, then the nonce, the ciphertext and the tag.
const SEALED = 1;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
export const KEY_BYTES = 32;

export function isSealed(stored: Uint8Array): boolean {
  return stored[0] === SEALED;
}

export const clearText: Cipher = {
  seal: (text: string): string => text,
  open(stored: Uint8Array): string {
    if (isSealed(stored)) throw new Error('the record is encrypted, and there is no key for it');
    return (stored as Buffer).toString();
  },
};

/** AES-256-GCM, with a random nonce for each record. */
export class Aes implements Cipher {
  readonly #key: Uint8Array;
  readonly #acceptsClear: boolean;

  /** Unless the store was in use before its encryption began, a record in the clear can only be a forgery. */
  constructor(key: Uint8Array, acceptsClear: boolean) {
    this.#key = key;
    this.#acceptsClear = acceptsClear;
  }

  seal(text: string, family: string, prefix: string, key: string): Uint8Array {
    const head = nextHead();
    const cipher = createCipheriv('aes-256-gcm', this.#key, head.subarray(1));
    cipher.setAAD(Buffer.from(addressId({ family, prefix, key })));
    return Buffer.concat([head, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
  }

  open(stored: Uint8Array, family: string, prefix: string, key: string): string {
    if (!isSealed(stored)) {
      if (this.#acceptsClear) return clearText.open(stored, family, prefix, key);
      throw new Error('the record is not encrypted, though the store is');
    }
    try {
      const nonce = stored.subarray(1, 1 + NONCE_BYTES);
      const cipher = createDecipheriv('aes-256-gcm', this.#key, nonce, { authTagLength: TAG_BYTES });
      cipher.setAAD(Buffer.from(addressId({ family, prefix, key })));
      cipher.setAuthTag(stored.subarray(-TAG_BYTES));
      const text = cipher.update(stored.subarray(1 + NONCE_BYTES, -TAG_BYTES));
      cipher.final();
      return text.toString();
    } catch (cause) {
      throw new Error('the record does not decrypt, so it was changed or moved', { cause });
    }
  }
}

// One call for randomness serves many records.
const pool = Buffer.alloc((1 + NONCE_BYTES) * 256);
let used = pool.length;

/** Valid until the next call. */
function nextHead(): Buffer {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  pool[used] = SEALED;
  used += 1 + NONCE_BYTES;
  return pool.subarray(used - 1 - NONCE_BYTES, used);
}
