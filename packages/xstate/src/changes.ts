import { type Codecs, kindOf } from '@perdure/actors';
import type { Change } from './types.ts';

type Path = Change[0];
type Fields = Record<string | number, unknown>;

/** What turns one storable value into another. So a list that grows is not stored whole with each event. */
export function changesBetween(before: unknown, after: unknown, codecs: Codecs, path: Path = []): Change[] {
  if (Object.is(before, after)) return [];
  const whole: Change[] = [[path, after]];
  const kind = kindOfAny(after);
  if (kind === undefined || kind !== kindOfAny(before)) return whole;
  if (kind !== 'Object' && kind !== 'Array')
    return textOf(before, codecs) === textOf(after, codecs) ? [] : whole;
  const [old, now] = [before, after] as [Fields, Fields];
  const keys = kind === 'Array' ? [...(after as unknown[]).keys()] : Object.keys(now);
  // Setting fields can neither remove one nor change their order.
  const reachable =
    kind === 'Array'
      ? keys.length >= (before as unknown[]).length
      : Object.keys({ ...old, ...now }).every((key, i) => key === keys[i]);
  if (!reachable) return whole;
  const changes = keys.flatMap((key): Change[] =>
    Object.hasOwn(old, key)
      ? changesBetween(old[key], now[key], codecs, [...path, key])
      : [[[...path, key], now[key]]],
  );
  // An item that was put in front changes every other.
  return kind === 'Array' && changes.length * 2 > keys.length ? whole : changes;
}

/** Leaves `value` as it is. */
export function withChanges(value: unknown, changes: readonly Change[]): unknown {
  /** The copies made so far, which may be changed in place. */
  const copies = new Set<unknown>();
  const set = (holder: unknown, path: Path, depth: number, field: unknown): unknown => {
    const key = path[depth];
    if (key === undefined) return field;
    const copy = (
      copies.has(holder) ? holder : Array.isArray(holder) ? [...holder] : { ...(holder as Fields) }
    ) as Fields;
    copies.add(copy);
    const next = set(copy[key], path, depth + 1, field);
    // Assigning to a new key named `__proto__` would set the prototype.
    if (key === '__proto__') return { ...copy, [key]: next };
    copy[key] = next;
    return copy;
  };
  return changes.reduce((result, [path, field]) => set(result, path, 0, field), value);
}

function kindOfAny(value: unknown): string | undefined {
  return typeof value === 'object' && value !== null ? (kindOf(value) ?? 'instance') : undefined;
}

function textOf(value: unknown, codecs: Codecs): string {
  return codecs.encode(value, 'INVALID_EVENT', 'The state', Infinity);
}
