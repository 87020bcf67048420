import type { Entry } from '../contract.ts';
import type { Address } from '../driver.ts';
import { hasCode } from '../errors.ts';
import { dueBy, keyAfter, numberKey } from '../order.ts';
import { token } from '../token.ts';
import { isAbsent } from './checks.ts';
import { addressId, type Core, commit, deletion, type Write } from './core.ts';
import { pastDamage } from './damage.ts';
import { PAGE_ROWS, pages } from './paging.ts';

/** Marks name the entries that were put with a TTL. They are sorted by deadline, so that a sweep reads only what is due. */
export const EXPIRY_FAMILY = 'perdure_expiry';
/** Format 1 has one entry in each mark, and its sweep would drop the others of a list. So lists lie apart. */
const singles = { family: EXPIRY_FAMILY, prefix: '' } as const;
const lists = { family: EXPIRY_FAMILY, prefix: 'lists' } as const;
const LONGEST_LIST = 64;

/** The marks for those of a group's writes that expire. Those with the same deadline share one. */
export function expiryMarks(writes: readonly Write[]): Write[] {
  const marks: Write[] = [];
  const open = new Map<number, string[]>();
  const close = (list: string[], expiresAt: number): void => {
    marks.push({ ...lists, key: `${numberKey(expiresAt)} ${token()}`, value: JSON.stringify(list) });
    open.delete(expiresAt);
  };
  for (const { family, prefix, key, expiresAt } of writes) {
    if (expiresAt === undefined) continue;
    const list = open.get(expiresAt);
    if (list === undefined) open.set(expiresAt, [family, prefix, key]);
    else if (list.push(family, prefix, key) === 3 * LONGEST_LIST) close(list, expiresAt);
  }
  open.forEach(close);
  return marks;
}

/** Removes the expired entries, one page of marks at a time. A damaged mark goes too, or it would fail every sweep. */
export async function sweep(core: Core): Promise<{ swept: number; damaged: number }> {
  let [swept, damaged] = [0, 0];
  for (const marks of [singles, lists]) {
    for await (const due of pages(pastDamage(core), { ...marks, lt: dueBy(core.clock.now()) })) {
      const named = due.map(targetsOf);
      damaged += named.filter((list) => list === undefined).length;
      // Each once, though an entry that was rewritten has several marks.
      const targets = [
        ...new Map(named.flatMap((list) => list ?? []).map((at) => [addressId(at), at])).values(),
      ];
      while (targets.length > 0) {
        const expired = await expiredAmong(core, targets.splice(0, PAGE_ROWS));
        const removed = await Promise.all(expired.map((target) => remove(core, target)));
        swept += removed.filter(Boolean).length;
      }
      await commit(core, { writes: due.map(({ key }) => deletion(marks, key)) });
    }
  }
  return { swept, damaged };
}

/** Undefined if the mark is damaged. */
function targetsOf({ value }: Entry): Address[] | undefined {
  let list: unknown;
  try {
    list = JSON.parse(Buffer.from(value).toString());
  } catch {}
  if (!Array.isArray(list) || list.length % 3 !== 0 || list.some((part) => typeof part !== 'string'))
    return undefined;
  return Array.from({ length: list.length / 3 }, (_, i) => {
    const [family, prefix, key] = list.slice(3 * i, 3 * i + 3) as [string, string, string];
    return { family, prefix, key };
  });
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
