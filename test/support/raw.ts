import { collect, commit, coreOf, numberKey } from '@perdure/store';

/** Reaches beneath the public API, to see what is stored and to damage it. */
export function raw(db) {
  const core = coreOf(db);
  return {
    entries: (family, prefix) => collect(core, { family: `perdure_${family}`, prefix }),
    /** With undefined, it deletes. A number as the key is a sequence number. */
    write: (family, prefix, key, value) =>
      commit(core, {
        writes: [
          { family: `perdure_${family}`, prefix, key: typeof key === 'number' ? numberKey(key) : key, value },
        ],
      }),
    /** Every record of every family, but the leases and tickets, which come and go. */
    async everything() {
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
