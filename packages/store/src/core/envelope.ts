import { crc32 } from 'node:zlib';
import type { Entry } from '../contract.ts';
import type { Address, RowWrite } from '../driver.ts';
import { PerdureError, quote } from '../errors.ts';
import type { Write } from './core.ts';

// A stored value is: one byte of flags, a CRC-32 if flagged, an expiry time if flagged, then the user's bytes.
const EXPIRES = 1;
const CHECKSUM = 2;
/** The server chose the key, so the checksum cannot cover it. */
const APPENDED = 4;
const CHECKSUM_BYTES = 4;
const TIME_BYTES = 6;

/** The latest expiry time that fits, in the year 10889. */
export const LATEST_TIME: number = 2 ** (8 * TIME_BYTES) - 1;

/** A write as a driver gets it. */
export class Sealed implements RowWrite {
  readonly family: string;
  readonly prefix: string;
  readonly key: string;
  readonly value: Uint8Array | undefined;
  readonly expiresAt: number | undefined;
  readonly appended: boolean | undefined;

  constructor({ family, prefix, key, expiresAt, appended }: Write, value: Uint8Array | undefined) {
    this.family = family;
    this.prefix = prefix;
    this.key = key;
    this.value = value;
    this.expiresAt = expiresAt;
    this.appended = appended;
  }
}

export function seal(write: Write, withChecksum: boolean): Sealed {
  const { prefix, key, value, expiresAt } = write;
  if (value === undefined) return new Sealed(write, undefined);
  const body = withChecksum ? 1 + CHECKSUM_BYTES : 1;
  const start = expiresAt === undefined ? body : body + TIME_BYTES;
  const isText = typeof value === 'string';
  const sealed = Buffer.allocUnsafe(start + (isText ? Buffer.byteLength(value) : value.length));
  sealed[0] =
    (withChecksum ? CHECKSUM : 0) | (expiresAt === undefined ? 0 : EXPIRES) | (write.appended ? APPENDED : 0);
  if (expiresAt !== undefined) sealed.writeUIntBE(expiresAt, body, TIME_BYTES);
  if (isText) sealed.write(value, start);
  else sealed.set(value, start);
  if (withChecksum) sealed.writeUInt32BE(checksum(prefix, key, sealed), 1);
  return new Sealed(write, sealed);
}

const LASTING = [Uint8Array.of(0), Uint8Array.of(CHECKSUM)] as const;

/** The first byte of each stored value that does not expire, and whose key is its own. */
export function startOfLasting(withChecksum: boolean): Uint8Array {
  return LASTING[withChecksum ? 1 : 0];
}

/** A time as an envelope has it, which sorts as bytes. */
export function timeBytes(time: number): Uint8Array {
  const bytes = Buffer.allocUnsafe(TIME_BYTES);
  bytes.writeUIntBE(Math.min(Math.max(0, Math.floor(time)), LATEST_TIME), 0, TIME_BYTES);
  return bytes;
}

export function unseal(
  where: Pick<Address, 'family' | 'prefix'>,
  key: string,
  bytes: Uint8Array,
  withChecksum: boolean,
): Entry {
  const sealed = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const flags = sealed[0] ?? 0xff;
  const body = withChecksum ? 1 + CHECKSUM_BYTES : 1;
  const start = flags & EXPIRES ? body + TIME_BYTES : body;
  if (
    (withChecksum ? (flags & ~(EXPIRES | APPENDED)) !== CHECKSUM : (flags & ~EXPIRES) !== 0) ||
    sealed.length < start ||
    (withChecksum && sealed.readUInt32BE(1) !== checksum(where.prefix, flags & APPENDED ? '' : key, sealed))
  ) {
    throw new DamagedEntry({ family: where.family, prefix: where.prefix, key });
  }
  const value = sealed.subarray(start);
  return start === body ? { key, value } : { key, value, expiresAt: sealed.readUIntBE(body, TIME_BYTES) };
}

/** Covers the address too, so that a value which turns up under another key is caught. */
function checksum(prefix: string, key: string, sealed: Buffer): number {
  return crc32(sealed.subarray(1 + CHECKSUM_BYTES), crc32(prefix + key, sealed[0]));
}

/** `CORRUPT`, for one entry that is known by its address. */
export class DamagedEntry extends PerdureError {
  readonly address: Address;

  constructor(address: Address) {
    super('CORRUPT', `The entry at ${locate(address)} is damaged: restore the store from a backup`);
    this.address = address;
  }
}

/** Prefixes of collections and states start with these, which keeps the two apart within a family. */
export const tags = { collections: 'c:', states: 's:' } as const;

/** An address as a user knows it. */
export function locate({ family, prefix, key }: Omit<Address, 'key'> & { key?: string }): string {
  const isState = prefix.startsWith(tags.states);
  const own = isState || prefix.startsWith(tags.collections) ? prefix.slice(2) : prefix;
  const where = `${quote(family)}, prefix ${quote(own)}`;
  if (isState) return `the state ${where}`;
  return key === undefined ? where : `${where}, key ${quote(key)}`;
}
