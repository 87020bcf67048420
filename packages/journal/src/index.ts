// It all works on an open store, with no system running and without the user's definitions.
export * from './format/checkpoints.ts';
export * from './format/cipher.ts';
export * from './format/erasure.ts';
export * from './format/feed.ts';
export * from './format/fields.ts';
export * from './format/layout.ts';
export * from './format/messages.ts';
export * from './format/records.ts';
export * from './readers/dead-letters.ts';
export * from './readers/feed.ts';
export * from './readers/follow.ts';
export * from './readers/history.ts';
export * from './readers/keyring.ts';
export * from './readers/pending.ts';
export * from './readers/reads.ts';
export * from './readers/replay.ts';
export * from './values.ts';
