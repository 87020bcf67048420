import { isDeepStrictEqual } from 'node:util';
import { type Codecs, isRecord } from '@perdure/journal/values';
import { quote } from '@perdure/store/basics';
import { Parsing, parseNow, type Shape } from '../definition/schema.ts';
import type { Observer } from './observer.ts';
import type { Turn } from './turn.ts';

/** A schema is looked at in its first uses and then now and again; always, once it has been seen to transform. */
const FIRST_USES = 16;
const THEN_EVERY = 64;
/** How many values of one input are compared. */
const MOST_VALUES = 200;

/** A value that a schema has changed. */
interface Transformed {
  readonly path: readonly string[];
  readonly before: unknown;
  readonly after: unknown;
}

/** Notices a handler that hands on what its command's schema has transformed, to a schema that does it again. */
export class TransformCheck {
  readonly #log: Pick<Observer, 'warnOnce'>;
  readonly #uses = new Map<Shape, { count: number; every: number }>();

  constructor(log: Pick<Observer, 'warnOnce'>) {
    this.#log = log;
  }

  /** During `turn`, the schema of `shape` has made `output` of `given`. */
  check(turn: Turn | undefined, shape: Shape, given: unknown, output: unknown): void {
    let uses = this.#uses.get(shape);
    if (uses === undefined) {
      uses = { count: 0, every: THEN_EVERY };
      this.#uses.set(shape, uses);
    }
    if (uses.count++ >= FIRST_USES && uses.count % uses.every !== 0) return;
    if (turn?.command === undefined || output instanceof Parsing) return;
    const second = transformed(given, output);
    if (second.length === 0) return;
    uses.every = 1;
    const first = transformed(turn.given, turn.input);
    const twice = second.find(({ path, before }) =>
      first.some(
        (one) => isDeepStrictEqual(one.after, before) && repeats(shape, given, path, one, turn.codecs),
      ),
    );
    if (twice === undefined) return;
    const what = twice.path.length > 0 ? `its field ${quote(twice.path.join('.'))}` : 'its value';
    this.#log.warnOnce(
      `transform ${shape.subject}`,
      `${shape.subject} has ${what} transformed twice: first by the schema of the command ${quote(turn.command.name)}, ` +
        'and again by its own. Give it a schema for values that are already transformed',
    );
  }
}

/** Whether the schema does the same at `path` as the command's has done, and not something else that is meant. */
function repeats(
  shape: Shape,
  given: unknown,
  path: readonly string[],
  { before, after }: Transformed,
  codecs: Codecs,
): boolean {
  try {
    const holder = { value: codecs.clone(given) };
    const steps = ['value', ...path];
    (valueAt(holder, steps.slice(0, -1)) as Record<string, unknown>)[steps.at(-1) as string] =
      codecs.clone(before);
    return isDeepStrictEqual(valueAt(parseNow(shape, holder.value), path), after);
  } catch {
    return false;
  }
}

function valueAt(value: unknown, path: readonly string[]): unknown {
  return path.reduce((holder, key) => (holder as Record<string, unknown>)[key], value);
}

/** Defaults that were filled in, and fields that were dropped, do not count. */
function transformed(given: unknown, output: unknown): Transformed[] {
  const found: Transformed[] = [];
  const pairs: Transformed[] = [{ path: [], before: given, after: output }];
  for (const pair of pairs) {
    const { path, before, after } = pair;
    if (before === undefined || after === undefined || Object.is(before, after)) continue;
    if (hasFields(before) && hasFields(after)) {
      for (const key in before) {
        if (pairs.length === MOST_VALUES) break;
        // A field that the schema has dropped may be a getter that throws.
        if (after[key] === undefined) continue;
        pairs.push({ path: [...path, key], before: before[key], after: after[key] });
      }
    } else if (!isDeepStrictEqual(before, after)) found.push(pair);
  }
  return found;
}

function hasFields(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || isRecord(value);
}
