import { quote } from '@perdure/actors';
import type { Pending } from './types.ts';

export function misfit(problem: string): Error {
  return new Error(`${problem} (raise snapshot.version, and mend that in snapshot.upgrade)`);
}

/** An `after` or an `invoke` of an active state. */
interface Slot extends Pick<Pending, 'src'> {
  readonly id: string;
}

/** The name by which a machine knows an invoked actor. XState makes one up for an inline actor, from its index. */
export function sourceOf(src: unknown): Pick<Pending, 'src'> {
  return typeof src === 'string' && !src.startsWith('xstate.invoke.') ? { src } : {};
}

/**
 * XState names an `after` by its delay and its state, and an `invoke` by its index and its state. When one of
 * the two has changed, what is pending moves to the new name; else its event would match no transition, or
 * that of another. Each rule pairs only what the surer ones have left, and only where there is no rival.
 */
export function realigned<T extends Pending>(
  stored: Readonly<Record<string, T>>,
  slots: Slot[],
  prefix: string,
): Record<string, T> {
  const partsOf = (id: string): string[] => id.slice(prefix.length).split(/\.(.*)/s, 2);
  const share = (old: Slot, slot: Slot, part: number): boolean =>
    old.id.includes('.') && partsOf(old.id)[part] === partsOf(slot.id)[part];
  const sameActor = (old: Slot, slot: Slot): boolean => old.src !== undefined && old.src === slot.src;
  const rules: ((old: Slot, slot: Slot) => boolean)[] = [
    (old, slot) => old.id === slot.id && old.src === slot.src,
    (old, slot) => sameActor(old, slot) && share(old, slot, 1),
    (old, slot) => old.id === slot.id,
    (old, slot) => sameActor(old, slot) && share(old, slot, 0),
    (old, slot) => share(old, slot, 0) || share(old, slot, 1),
  ];
  const all = Object.entries(stored).map(([id, pending]) => ({ id, src: pending.src, pending }));
  const orphans = new Set(all.filter(({ id }) => id.startsWith(prefix)));
  const free = new Set(new Map(slots.map((slot) => [slot.id, slot])).values());
  const heirs = new Map<Slot, Slot>();
  for (const fits of rules) {
    for (const old of orphans) {
      const [heir, ...others] = [...free].filter((slot) => fits(old, slot));
      if (!heir || others.length > 0 || [...orphans].some((rival) => rival !== old && fits(rival, heir)))
        continue;
      heirs.set(old, heir);
      orphans.delete(old);
      free.delete(heir);
    }
  }
  const entries = all.flatMap((old): [string, T][] => {
    const { src: _, ...pending } = old.pending;
    const { id, ...named } = heirs.get(old) ?? { id: old.id };
    if (!orphans.has(old)) return [[id, { ...pending, ...named } as T]];
    if (free.size === 0 || pending.timer === undefined) return [];
    const instead = [...free].map((slot) => quote(slot.id)).join(', ');
    throw misfit(`it waits for ${quote(id)}, and the machine has ${instead} instead`);
  });
  return Object.fromEntries(entries);
}
