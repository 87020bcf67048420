/** Text stands for its UTF-8 bytes. */
export type Bytes = string | Uint8Array;

/** Sorts after every key, as UTF-8 never uses this byte. */
export const PAST_ALL_KEYS: Uint8Array = Uint8Array.of(0xff);

const BYTEA_OID = 17;
const HEADER_BYTES = 20;

/**
 * A `bytea[]` in PostgreSQL's binary form, in which `pg` sends any Buffer. Given an array, `pg` would spell
 * it out in hexadecimal for the server to parse.
 */
export function byteaArray(items: readonly Bytes[]): Buffer {
  let size = HEADER_BYTES;
  for (const item of items) size += 4 + (typeof item === 'string' ? Buffer.byteLength(item) : item.length);
  const array = Buffer.allocUnsafe(size);
  let at = 0;
  // Dimensions, whether there are nulls, the element type, the length, the first index.
  for (const field of [1, 0, BYTEA_OID, items.length, 1]) at = array.writeInt32BE(field, at);
  for (const item of items) {
    let length = item.length;
    if (typeof item === 'string') length = array.write(item, at + 4);
    else array.set(item, at + 4);
    at = array.writeInt32BE(length, at) + length;
  }
  return array;
}
