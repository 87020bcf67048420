import type { Address } from '../driver.ts';
import { hasCode } from '../errors.ts';
import { dueBy, keyAfter, numberKey } from '../order.ts';
import { token } from '../token.ts';
import { isAbsent } from './checks.ts';
import { type Core, commit, deletion, type Write } from './core.ts';
import { pages } from './paging.ts';

/** One mark for each put with a TTL, sorted by deadline, so that a sweep reads only what is due. */
export const EXPIRY_FAMILY = 'perdure_expiry';
const marks = { family: EXPIRY_FAMILY, prefix: '' } as const;

export function expiryMark({ family, prefix, key }: Address, expiresAt: number): Write {
  return {
    ...marks,
    key: `${numberKey(expiresAt)} ${token()}`,
    value: JSON.stringify([family, prefix, key]),
  };
}

/** Removes the expired entries, one page of marks at a time, and gives their number. */
export async function sweep(core: Core): Promise<number> {
  let swept = 0;
  for await (const due of pages(core, { ...marks, lt: dueBy(core.clock.now()) })) {
    // An entry that was rewritten several times has several marks.
    const targets = [...new Set(due.map(({ value }) => Buffer.from(value).toString()))].map(
      (target): Address => {
        const [family, prefix, key] = JSON.parse(target) as [string, string, string];
        return { family, prefix, key };
      },
    );
    const removed = await Promise.all(
      (await expiredAmong(core, targets)).map((target) => remove(core, target)),
    );
    swept += removed.filter(Boolean).length;
    await commit(core, { writes: due.map(({ key }) => deletion(marks, key)) });
  }
  return swept;
}

async function expiredAmong(core: Core, targets: readonly Address[]): Promise<Address[]> {
  const found: Address[] = [];
  // A few at a time, since each value is read, and may be large.
  for (let start = 0; start < targets.length; start += 16) {
    const some = targets.slice(start, start + 16);
    const read = await core
      .scan(some.map((at) => ({ ...at, gte: at.key, lt: keyAfter(at.key), limit: 1 })))
      .catch((error: unknown) => {
        if (!hasCode(error, 'CORRUPT')) throw error;
      });
    found.push(...some.filter((_, i) => read === undefined || read[i]?.expired));
  }
  return found;
}

/** The check is part of the commit, so an entry that was rewritten meanwhile is never removed. */
async function remove(core: Core, target: Address): Promise<boolean> {
  try {
    await commit(core, { writes: [deletion(target, target.key)], checks: [isAbsent(target)] });
    return true;
  } catch (error) {
    // A damaged entry stays for its reader to find, and must not block every later sweep.
    if (hasCode(error, 'CONFLICT') || hasCode(error, 'CORRUPT')) return false;
    throw error;
  }
}
