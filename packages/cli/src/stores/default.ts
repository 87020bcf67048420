import { PerdureError } from '@perdure/store';
import { Failure, Misuse } from '../terminal/failure.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { configOf, namesStore } from './open.ts';

/**
 * A command's arguments with the store first, which comes from `PERDURE_STORE` if they are one short. `names` are
 * those that follow the store. Whatever may be a store is taken as one, so the variable never overrides it.
 */
export function withStore<const Names extends readonly string[]>(
  terminal: Terminal,
  given: readonly string[],
  ...names: Names
): [string, ...{ [Index in keyof Names]: string }] {
  const [first] = given;
  const named = given.length > names.length || (first !== undefined && namesStore(first));
  const missing = names[given.length - Number(named)];
  if (missing !== undefined)
    throw new Misuse(`The command is missing required argument '${missing}': add --help to see the usage`);
  return (named ? given : [defaultStore(terminal), ...given]) as never;
}

/** The same for `actors [store] [type]`, whose one argument may be either. */
export function withStoreAndType(terminal: Terminal, given: readonly string[]): [string, string | undefined] {
  const [first, type] = given;
  if (first === undefined) return [defaultStore(terminal), undefined];
  // A mistyped path that could be a type is still an error, since the store has no such type.
  const isType = type === undefined && /^[A-Za-z_][\w.-]*$/.test(first) && !namesStore(first);
  return isType && variable(terminal) ? [defaultStore(terminal), first] : [first, type];
}

function variable(terminal: Terminal): string | undefined {
  return terminal.surroundings.env.PERDURE_STORE?.trim();
}

function defaultStore(terminal: Terminal): string {
  const store = variable(terminal);
  if (!store) {
    throw new Misuse(
      "The command is missing required argument 'store': give a URL such as sqlite:./data, or set PERDURE_STORE",
    );
  }
  try {
    configOf(store);
  } catch (error) {
    if (error instanceof Failure || error instanceof PerdureError) error.message += ' (from PERDURE_STORE)';
    throw error;
  }
  return store;
}
