import { messageOf, PerdureError, quote } from '@perdure/store';

/** Some missing files are reported as corruption, others as a failed read, and the manifest as no database. */
export function tellsOfDamage(message: string): boolean {
  return /\bCorruption: |(\d\.sst|\d\.blob|MANIFEST-\d+): No such file|^Database does not exist/.test(
    message,
  );
}

/** Gives `CORRUPT` for the errors that mean a damaged file, and leaves all others as they are. */
export function translate(error: unknown, directory: string): unknown {
  if (error instanceof PerdureError) return error;
  const { code, message } = error as { code?: string; message?: string };
  // The binding sets no code on the errors of an open or an iterator.
  if (code !== 'ERR_CORRUPTION' && !tellsOfDamage(String(message))) return error;
  return new PerdureError(
    'CORRUPT',
    `The store at ${quote(directory)} is damaged (${messageOf(error)}): restore it from a backup`,
    { cause: error },
  );
}
