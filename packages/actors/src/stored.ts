// What the `perdure` command needs to read a store without the user's definitions.
export { type Cipher, clearText, isSealed } from './encryption/cipher.ts';
export { cipherFor, Keyring } from './encryption/keyring.ts';
export { streamFeed } from './feed/follow.ts';
export { feedHead, feedPlace, type Run } from './feed/writer.ts';
export { history, idsOf, type Journal, type StoredEvent } from './journal/history.ts';
export * from './journal/layout.ts';
export { batched } from './journal/reads.ts';
export { markerOf, readEvent, readSnapshot, splitHeader, textOf } from './journal/records.ts';
export { type DeadLetter, listDeadLetters } from './messages/dead-letters.ts';
export { progressOf, storedProgress } from './projections/progress.ts';
export { decode, encode, MAX_DEPTH, pack } from './values/codec.ts';
