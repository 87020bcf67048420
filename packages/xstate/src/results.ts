import { types } from 'node:util';
import { type Codecs, messageOf, nameOf, PerdureError, quote } from '@perdure/actors';
import type { AnyEventObject } from 'xstate';

/** How an invocation ended, in a form that can be stored. With `lost` it succeeded, and that says why there is no output. */
export type Result = { readonly output: unknown } | { readonly error: unknown } | { readonly lost: string };

/** How deep errors within errors are kept. It also ends a cycle of causes. */
const ERROR_DEPTH = 4;

/** The work was done, so an output that cannot be stored is no failure. */
export function resultOf(output: unknown, codecs: Codecs): Result {
  const problem = problemWith(output, codecs);
  return problem ? { lost: messageOf(problem) } : { output };
}

/** The event by which a machine learns of a success whose output is lost. It serves all who do not read that. */
export function doneWithoutOutput(
  actorId: string,
  lost: string,
  onRead: (error: PerdureError) => void,
): AnyEventObject {
  return {
    type: `xstate.done.actor.${actorId}`,
    get output(): never {
      const error = new PerdureError(
        'INVALID_EVENT',
        `The invoke ${quote(actorId)} succeeded, but the machine reads its output, which was not kept. ${lost}. ` +
          'Have the promise return plain data',
      );
      onRead(error);
      throw error;
    },
    actorId,
  };
}

/** An `Error` becomes a plain object, so that the machine may also keep it in its context. */
export function storableError(error: unknown, codecs: Codecs, depth = 0): unknown {
  const problem = error === undefined ? undefined : problemWith(error, codecs);
  if (!problem) return error;
  // These are too large, or have no fields worth keeping.
  if (typeof error === 'string' || Array.isArray(error) || ArrayBuffer.isView(error))
    return storableError(problem, codecs);
  const source = error as Record<string, unknown>;
  const own = { ...source, ...(isError(error) && 'cause' in error && { cause: error.cause }) };
  const fields = Object.entries(own).flatMap(([key, value]) => {
    if (!problemWith(value, codecs)) return [[key, value]];
    return isError(value) && depth < ERROR_DEPTH ? [[key, storableError(value, codecs, depth + 1)]] : [];
  });
  const name = !isError(error) && typeof source.name === 'string' ? source.name : nameOf(error);
  // `messageOf` is for logs, and would escape the line breaks.
  const message = typeof source.message === 'string' ? source.message : messageOf(error);
  const plain = { ...Object.fromEntries(fields), name, message };
  return problemWith(plain, codecs) ? storableError(problem, codecs) : plain;
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

function problemWith(value: unknown, codecs: Codecs): unknown {
  try {
    const subject = 'The result of the invoked promise';
    codecs.encode(value, 'INVALID_EVENT', subject);
    // It travels two levels down in a command, and a field of an error three.
    codecs.encode([[[value]]], 'INVALID_EVENT', subject);
    return undefined;
  } catch (error) {
    return error;
  }
}
