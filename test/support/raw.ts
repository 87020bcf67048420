import { feedHead, SendNumbers, unnumberedSends } from '@perdure/journal';
import { collect, commit, coreOf, numberKey } from '@perdure/store';

/** Reaches beneath the public API, to see what is stored and to damage it. */
export function raw(db) {
  const core = coreOf(db);
  // On PostgreSQL, the feed's last records may still be on their way to their place.
  const numbered = (family) => (family === 'feed' ? feedHead(core).catch(() => {}) : undefined);
  return {
    async entries(family, prefix) {
      await numbered(family);
      // Sends that wait for their numbers count too. They are read first, so that none is missed as it moves.
      const waiting = family === 'outbox' && core.concurrent ? await collect(core, unnumberedSends) : [];
      return [...(await collect(core, { family: `perdure_${family}`, prefix })), ...waiting];
    },
    /** On PostgreSQL, moves sends to the outbox, as a running system would. */
    async numberSends() {
      const numbers = new SendNumbers((error) => {
        throw error;
      });
      while (await numbers.numberSome(core));
    },
    /** With undefined, it deletes. A number as the key is a sequence number. */
    async write(family, prefix, key, value) {
      await numbered(family);
      await commit(core, {
        writes: [
          { family: `perdure_${family}`, prefix, key: typeof key === 'number' ? numberKey(key) : key, value },
        ],
      });
    },
    /** Every record of every family, but the leases and tickets, which come and go. */
    async everything() {
      await numbered('feed');
      const records = [];
      for (const family of (await core.families()).sort()) {
        for (const prefix of await core.prefixes(family, '', 10_000)) {
          if (prefix === 'lease' || prefix === 'ticket') continue;
          for (const { key, value } of await collect(core, { family, prefix })) {
            records.push({ family, prefix, key, value: Buffer.from(value).toString('latin1') });
          }
        }
      }
      return records;
    },
  };
}
