import { createCipheriv, createDecipheriv, createHmac, randomFillSync } from 'node:crypto';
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
/** No byte of UTF-8. */
const SEPARATOR = Uint8Array.of(0xff);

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

/** AES-256-GCM, with a nonce for each record that is as good as random. */
export class Aes implements Cipher {
  readonly #key: Uint8Array;
  readonly #acceptsClear: boolean;
  #nonceKey: Buffer | undefined;

  /** Unless the store was in use before its encryption began, a record in the clear can only be a forgery. */
  constructor(key: Uint8Array, acceptsClear: boolean) {
    this.#key = key;
    this.#acceptsClear = acceptsClear;
  }

  seal(text: string, family: string, prefix: string, key: string): Uint8Array {
    const address = Buffer.from(addressId({ family, prefix, key }));
    const plain = Buffer.from(text);
    // The clones of a virtual machine draw the same random bytes, and GCM must never use one nonce for two records.
    // Mixed with the record, they repeat only for the very same one. The key keeps the nonce from telling about it.
    this.#nonceKey ??= createHmac('sha256', this.#key).update('nonce').digest();
    const mixed = createHmac('sha256', this.#nonceKey).update(
      Buffer.concat([randomPiece(), address, SEPARATOR, plain]),
    );
    const head = mixed
      .digest()
      .subarray(0, 1 + NONCE_BYTES)
      .fill(SEALED, 0, 1);
    const cipher = createCipheriv('aes-256-gcm', this.#key, head.subarray(1));
    cipher.setAAD(address);
    return Buffer.concat([head, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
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
const pool = Buffer.alloc(NONCE_BYTES * 256);
let used = pool.length;

/** Valid until the next call. */
function randomPiece(): Buffer {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += NONCE_BYTES;
  return pool.subarray(used - NONCE_BYTES, used);
}
