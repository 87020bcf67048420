import type { Select } from './reads.ts';
import type { Replication } from './replication.ts';
import { literal, type Schema } from './schema.ts';
import { assertSound } from './soundness.ts';

/**
 * Runs each SELECT by itself, in one round trip. That leaves no transaction in which to turn `row_security`
 * off, so the statement asks whether it was filtered.
 */
export function pooledSelect(schema: Schema, replication: Replication): Select {
  return (text, values, families = []) => {
    const filtered = families.map(
      (family) =>
        `CASE WHEN row_security_active(${literal(schema.object(family))}) THEN ${literal(family)} END`,
    );
    const remark = `coalesce(${[...filtered, "''"].join()})`;
    return replication.confirmed(async () => {
      const seen = await replication.select(text, values, { remark });
      if (seen.remark) assertSound(schema.name, [seen.remark, 'filtered'], false);
      // No write of ours makes a table absent, so a store can be opened while the standby is away.
      return families.length === 0 && seen.result.length === 0 ? { ...seen, sighting: undefined } : seen;
    });
  };
}
