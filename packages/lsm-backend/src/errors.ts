import { messageOf, PerdureError, quote } from '@perdure/store';

/** Gives `CORRUPT` for the errors that mean a damaged file, and leaves all others as they are. */
export function translate(error: unknown, directory: string): unknown {
  if (error instanceof PerdureError) return error;
  const { code, message } = error as { code?: string; message?: string };
  // The binding sets no code on the errors of an open or an iterator.
  if (code !== 'ERR_CORRUPTION' && !/\bCorruption: /.test(String(message))) return error;
  return new PerdureError(
    'CORRUPT',
    `The store at ${quote(directory)} is damaged (${messageOf(error)}): restore it from a backup`,
    { cause: error },
  );
}
